#include "tools/study/data_table.h"

#include <assert.h>
#include <ctype.h>
#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"

#define CSV_DIGITS 9

void data_table_destroy(DataTable *table)
{
    for (size_t c = 0; table && c < table->column_count; c++) {
        for (size_t row = 0; row < table->row_count; row++)
            free(table->columns[c]->texts[row]);
        free(table->columns[c]);
    }
    free(table);
}

/* Lower case, with u for the micro sign and for mu, and one '_' for each run of punctuation. */
static void make_key(char key[COLUMN_NAME_SIZE], const char *name)
{
    char *end = key;
    for (const char *c = name; *c && end < key + COLUMN_NAME_SIZE - 1; c++) {
        if (strncmp(c, "\u00b5", 2) == 0 || strncmp(c, "\u03bc", 2) == 0)
            *end++ = 'u', c++;
        else if (strncmp(c, "\u00b0", 2) == 0 && end < key + COLUMN_NAME_SIZE - 4)
            end = stpcpy(end, "deg"), c++;
        else if (*c & 0x80 || isalnum(*c))
            *end++ = (char)tolower((unsigned char)*c);
        else if (end > key && end[-1] != '_')
            *end++ = '_';
    }
    end -= end > key && end[-1] == '_';
    *end = '\0';
}

void data_column_set_name(DataColumn *column, const char *name)
{
    text_copy_label(column->name, sizeof column->name, name);
    make_key(column->key, column->name);
}

void data_column_set_key(DataColumn *column, const char *meaning)
{
    make_key(column->key, meaning);
}

DataColumn *data_table_find(const DataTable *table, const char *name)
{
    char wanted[COLUMN_NAME_SIZE], own[COLUMN_NAME_SIZE];
    make_key(wanted, name);
    DataColumn *alike = NULL;
    for (size_t c = table->column_count; c-- > 0;) {
        DataColumn *column = table->columns[c];
        if (strcmp(column->name, name) == 0)
            return column;
        make_key(own, column->name);
        if (*wanted && (strcmp(own, wanted) == 0 || strcmp(column->key, wanted) == 0))
            alike = column;
    }
    return alike;
}

DataColumn *data_table_match(const DataTable *table, const char *const *patterns)
{
    for (; *patterns; patterns++)
        for (size_t c = 0; c < table->column_count; c++)
            if (fnmatch(*patterns, table->columns[c]->key, FNM_EXTMATCH) == 0)
                return table->columns[c];
    return NULL;
}

DataColumn *data_table_add(DataTable *table, const char *name, Error *error)
{
    assert(table->column_count < COUNT_OF(table->columns));
    DataColumn *column = calloc(1, sizeof *column);
    if (!column) {
        error_out_of_memory(error);
        return NULL;
    }
    bool taken = *name && data_table_find(table, name);
    data_column_set_name(column, short_string_of("%s%s", taken ? "dyno_" : "", name).text);
    column->scale = 1;
    column->numeric = true;
    for (size_t row = 0; row < MAX_TABLE_ROWS; row++)
        column->numbers[row] = NAN;
    return table->columns[table->column_count++] = column;
}

bool data_column_set_text(DataColumn *column, size_t row, const char *text, Error *error)
{
    free(column->texts[row]);
    column->texts[row] = text ? strdup(text) : NULL;
    return !text || column->texts[row] || error_out_of_memory(error);
}

bool data_column_has_numbers(const DataColumn *column, size_t row_count)
{
    for (size_t row = 0; column->numeric && row < row_count; row++)
        if (!isnan(column->numbers[row]))
            return true;
    return false;
}

bool data_column_differs(const DataColumn *column, size_t one, size_t other)
{
    const char *a = column->texts[one], *b = column->texts[other];
    if (column->numeric && !isnan(column->numbers[one]))
        return column->numbers[one] != column->numbers[other];
    return strcasecmp(a ? a : "", b ? b : "") != 0;
}

ShortString label_of_text(const char *text)
{
    ShortString label;
    text_copy_label(label.text, 64, text);
    return label;
}

void csv_put_text(const char *text, FILE *out)
{
    if (!*text)
        return;
    fputs((unsigned char)*text <= ' ' || strchr("=+-@", *text) ? "\"'" : "\"", out);
    for (const char *c = text; *c; c++) {
        if (*c == '"')
            fputc('"', out);
        fputc(*c, out);
    }
    fputc('"', out);
}

void csv_put_number(double number, FILE *out)
{
    if (isfinite(number))
        fprintf(out, "%.*g", CSV_DIGITS, number);
}

static void put_cell(const DataColumn *column, size_t row, FILE *out)
{
    const char *text = column->texts[row];
    if (!text)
        csv_put_number(column->numbers[row], out);
    else if (column->numeric && !isnan(column->numbers[row]))
        fputs(text, out);
    else
        csv_put_text(text, out);
}

static void put_name(const char *name, FILE *out)
{
    if (name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_.")])
        csv_put_text(name, out);
    else
        fputs(name, out);
}

void data_table_write_csv(const DataTable *table, FILE *out)
{
    const DataColumn *columns[COUNT_OF(table->columns)];
    size_t count = 0;
    for (size_t c = 0; c < table->column_count; c++)
        if (!table->columns[c]->optional ||
            data_column_has_numbers(table->columns[c], table->row_count))
            columns[count++] = table->columns[c];
    for (size_t line = 0; line <= table->row_count; line++)
        for (size_t c = 0; c < count; c++) {
            if (line)
                put_cell(columns[c], line - 1, out);
            else
                put_name(columns[c]->name, out);
            fputc(c + 1 < count ? ',' : '\n', out);
        }
}
