#include "tools/study/table_file.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/lines.h"
#include "base/macros.h"
#include "drivers/files/xlsx/sheet.h"
#include "tools/study/numerals.h"

#define MAX_MEGABYTES 16
#define HEADER_WITHIN_ROWS 30

/* With no-break spaces, which come with text that is pasted. */
static char *trim(char *text)
{
    static const char blanks[] = " \t\n\x1a", no_break[] = "\u00a0";
    while (strspn(text, blanks) || strncmp(text, no_break, 2) == 0)
        text += *text & 0x80 ? 2 : 1;
    for (char *end = strchr(text, '\0'); end > text; *end = '\0') {
        if (strchr(blanks, end[-1]))
            end--;
        else if (end - text >= 2 && strcmp(end - 2, no_break) == 0)
            end -= 2;
        else
            break;
    }
    return text;
}

/* Cells come row by row. A row that has only empty ones takes no room. */
static bool put_cell(DataTable *table, size_t row_number, size_t index, char *text, Error *error)
{
    text = trim(text);
    text += *text == '\'' && text[1] && strchr("=+-@", text[1]); /* as csv_put_text guards it */
    bool begun = table->row_count && table->rows[table->row_count - 1].number == row_number;
    if (*text && ((!begun && table->row_count == MAX_TABLE_ROWS) || index >= MAX_READ_COLUMNS))
        return error_set(error, "row %zu: a table may have %d rows and %d columns", row_number,
                         MAX_TABLE_ROWS, MAX_READ_COLUMNS);
    if (*text && !begun)
        table->rows[table->row_count++].number = row_number;
    if (*text || begun)
        table->rows[table->row_count - 1].width = index + 1;
    while (*text && table->column_count <= index)
        if (!data_table_add(table, "", error))
            return false;
    return !*text || data_column_set_text(table->columns[index], table->row_count - 1, text, error);
}

/* Copies one cell of RFC 4180, which may span lines. Returns its end, or NULL if it has none. */
static const char *read_cell(const char *at, char separator, char *cell)
{
    at += strspn(at, " ");
    if (*at == '"') {
        for (at++; *at != '"' || *++at == '"'; at++)
            if (!(*cell++ = *at))
                return NULL;
    }
    while (*at && *at != separator && *at != '\n')
        *cell++ = *at++;
    *cell = '\0';
    return at;
}

static DataTable *split_text(const char *text, char separator, Error *error)
{
    DataTable *table = calloc(1, sizeof *table);
    char *cell = malloc(strlen(text) + 1);
    bool ok = table && cell;
    if (!ok)
        error_out_of_memory(error);
    for (size_t row_number = 1, index = 0; ok && *text;) {
        if (!(text = read_cell(text, separator, cell))) {
            ok = error_set(error, "row %zu: a quotation mark is not closed", row_number);
            break;
        }
        ok = put_cell(table, row_number, index++, cell, error);
        if (*text == '\n')
            row_number++, index = 0;
        text += *text != '\0';
    }
    free(cell);
    if (ok)
        return table;
    data_table_destroy(table);
    return NULL;
}

typedef struct {
    size_t filled, numerals;
} RowCensus;

static RowCensus count_cells(const DataTable *table, size_t row)
{
    RowCensus census = {0};
    for (size_t c = 0; c < table->column_count; c++) {
        census.filled += table->columns[c]->texts[row] != NULL;
        census.numerals += is_numeral(table->columns[c]->texts[row]);
    }
    return census;
}

/* The right separator splits every row, and sets the most numbers free. */
static size_t score_split(const DataTable *table)
{
    size_t score = 0;
    for (size_t row = 0; row < table->row_count; row++)
        score += count_cells(table, row).numerals + 2 * (size_t)(table->rows[row].width > 1);
    return score;
}

/* A wrong separator can pass over what stops the right one, so a failure counts unless some
 * separator does split the text. */
static DataTable *split_best(const char *text, char *separator, Error *error)
{
    DataTable *best = NULL;
    bool failed = false;
    for (const char *candidate = "\t;,"; *candidate; candidate++) {
        DataTable *table = split_text(text, *candidate, error);
        failed |= !table;
        bool better = table && (!best || score_split(table) > score_split(best));
        data_table_destroy(better ? best : table);
        if (better)
            best = table, *separator = *candidate;
    }
    if (!failed || (best && best->column_count > 1))
        return best;
    data_table_destroy(best);
    return NULL;
}

/* As UTF-8, with a line feed after each line. The caller frees it. */
static char *read_text(const char *path, Error *error)
{
    FILE *file = fopen(path, "rbe");
    if (!file) {
        error_set_errno(error, "cannot read %s", path);
        return NULL;
    }
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    LineReader *reader = out ? line_reader_create(file, path, error) : NULL;
    bool ok = out ? reader != NULL : error_out_of_memory(error);
    for (Line line; ok && (ok = line_reader_next(reader, &line, error)) && line.text;)
        fprintf(out, "%s\n", line.text);
    line_reader_destroy(reader);
    fclose(file);
    if (out && fclose(out) != 0)
        ok = error_out_of_memory(error);
    if (ok)
        return text;
    free(text);
    return NULL;
}

static DataTable *read_delimited(const char *path, char *usual_mark, Error *error)
{
    char *text = read_text(path, error), separator = ',';
    DataTable *table = text ? split_best(text, &separator, error) : NULL;
    if (text && !table)
        error_prefix(error, "%s", path);
    free(text);
    *usual_mark = separator == ';' ? ',' : '.';
    return table;
}

static Sheet *open_sheet(Workbook *workbook, const char *name, Error *error)
{
    ShortString names = {""};
    for (size_t i = 0; i < workbook_sheet_count(workbook); i++) {
        if (!name || strcasecmp(name, workbook_sheet_name(workbook, i)) == 0)
            return sheet_open(workbook, i, error);
        short_string_add_item(&names, workbook_sheet_name(workbook, i));
    }
    error_set_usage(error, "%s has no sheet \"%s\"; it has %s", workbook_path(workbook), name,
                    names.text);
    return NULL;
}

static bool count_text(const char *text, size_t *bytes, Error *error)
{
    return (*bytes += strlen(text)) <= (size_t)MAX_MEGABYTES << 20 ||
           error_set(error, "a table may hold %d MB of text", MAX_MEGABYTES);
}

static bool put_sheet_row(DataTable *table, const SheetRow *row, size_t *bytes, Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < row->count; i++) {
        if (!count_text(row->cells[i], bytes, error))
            return false;
        char *cell = strdup(row->cells[i]);
        if (!cell)
            return error_out_of_memory(error);
        /* A date with no time of day, as a block is often named. */
        if (fnmatch("*-*-* 00:00:00.000", cell, 0) == 0)
            *strrchr(cell, ' ') = '\0';
        ok = put_cell(table, row->number, i, cell, error);
        free(cell);
    }
    /* A sheet's cells cannot slip sideways, so no row is too long. */
    if (table->row_count)
        table->rows[table->row_count - 1].width = MAX_READ_COLUMNS;
    return ok;
}

/* A merged cell counts for each of its rows that holds a number, as a row of the header does not.
 */
static bool fill_merged(DataTable *table, const Sheet *sheet, size_t *bytes, Error *error)
{
    size_t count;
    const SheetMerge *merges = sheet_merges(sheet, &count);
    bool is_test[MAX_TABLE_ROWS];
    for (size_t row = 0; row < table->row_count; row++)
        is_test[row] = count_cells(table, row).numerals > 0;
    for (const SheetMerge *merge = merges; merge < merges + count; merge++) {
        DataColumn *column =
            merge->column < table->column_count ? table->columns[merge->column] : NULL;
        const char *text = NULL;
        for (size_t row = 0; column && row < table->row_count; row++) {
            size_t number = table->rows[row].number;
            text = number == merge->first_row ? column->texts[row] : text;
            if (text && number <= merge->last_row && is_test[row] && !column->texts[row] &&
                !(count_text(text, bytes, error) && data_column_set_text(column, row, text, error)))
                return false;
        }
    }
    return true;
}

static DataTable *read_workbook(const char *path, const char *name, Error *error)
{
    Workbook *workbook = workbook_open(path, error);
    Sheet *sheet = workbook ? open_sheet(workbook, name, error) : NULL;
    DataTable *table = sheet ? calloc(1, sizeof *table) : NULL;
    if (sheet && !table)
        error_out_of_memory(error);
    bool ok = table;
    size_t bytes = 0;
    for (SheetRow row; ok && (ok = sheet_next_row(sheet, &row, error)) && row.count;)
        ok = put_sheet_row(table, &row, &bytes, error) || error_prefix(error, "%s", path);
    ok = ok && (fill_merged(table, sheet, &bytes, error) || error_prefix(error, "%s", path));
    sheet_close(sheet);
    workbook_close(workbook);
    if (ok)
        return table;
    data_table_destroy(table);
    return NULL;
}

static void drop_first_rows(DataTable *table, size_t count)
{
    table->row_count -= count;
    memmove(table->rows, table->rows + count, table->row_count * sizeof *table->rows);
    for (size_t c = 0; c < table->column_count; c++) {
        char **texts = table->columns[c]->texts;
        for (size_t row = 0; row < count; row++)
            free(texts[row]);
        memmove(texts, texts + count, table->row_count * sizeof *texts);
    }
}

/* The header is the fullest of the first rows that hold no number. */
static bool take_header(DataTable *table, Error *error)
{
    size_t header = 0, most = 0;
    for (size_t row = 0; row + 1 < MIN(table->row_count, HEADER_WITHIN_ROWS); row++) {
        RowCensus census = count_cells(table, row);
        if (!census.numerals && census.filled > most)
            header = row, most = census.filled;
    }
    if (!most)
        return error_set(error, "a table needs a row of column names, none of them a number, and "
                                "rows below it. In a workbook, --sheet chooses the sheet");
    for (size_t c = 0; c < table->column_count; c++) {
        DataColumn *column = table->columns[c];
        const char *name = column->texts[header];
        data_column_set_name(column, name ? name : short_string_of("column_%zu", c + 1).text);
        for (size_t other = 0; other < c; other++)
            if (strcmp(table->columns[other]->name, column->name) == 0)
                return error_set(error, "row %zu: two columns are named %s; rename one",
                                 table->rows[header].number, column->name);
        for (size_t row = 0; c >= table->rows[header].width && row < table->row_count; row++)
            table->rows[row].overlong |= column->texts[row] != NULL;
    }
    drop_first_rows(table, header + 1);
    return true;
}

DataTable *table_file_read(const char *path, const char *sheet, Error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 &&
        (!S_ISREG(status.st_mode) || status.st_size > (off_t)MAX_MEGABYTES << 20)) {
        error_set(error, "%s is no plain file of up to %d MB", path, MAX_MEGABYTES);
        return NULL;
    }
    char usual_mark = '.';
    bool is_workbook = workbook_is_file(path);
    DataTable *table =
        is_workbook ? read_workbook(path, sheet, error) : read_delimited(path, &usual_mark, error);
    if (!table ||
        (take_header(table, error) && numerals_read(table, usual_mark, is_workbook, error)))
        return table;
    error_prefix(error, "%s", path);
    data_table_destroy(table);
    return NULL;
}
