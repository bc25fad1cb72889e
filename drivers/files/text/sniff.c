#include "drivers/files/text/sniff.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/text/heading.h"
#include "drivers/files/text/lvm.h"
#include "drivers/files/text/wrapped.h"

#define HEAD_LINES 2000
#define HEAD_BYTES (4 << 20)

/* The start of the file. Its later half is taken to be rows, whatever stands above them. */
typedef struct {
    const char *name;
    bool lvm; /* its first line says so, and no more have been read */
    size_t count;
    size_t first_recoded; /* the line, from 1; or 0 */
    size_t first;         /* the first row of samples */
    char *lines[HEAD_LINES];
} Head;

/* What the cells of one line, or of one column, hold. */
typedef struct {
    size_t of[CELL_TEXT + 1];
    size_t spoilt; /* of the numbers */
} CellCounts;

static bool read_head(LineReader *reader, Head *head, Error *error)
{
    for (size_t bytes = 0; head->count < HEAD_LINES && bytes < HEAD_BYTES;) {
        Line line;
        if (!line_reader_next(reader, &line, error))
            return false;
        if (!line.text)
            break;
        head->lvm = head->count == 0 && lvm_recognise(line.text);
        if (head->lvm)
            break;
        head->lines[head->count] = strdup(line.text);
        if (!head->lines[head->count++])
            return error_out_of_memory(error);
        if (line.recoded && !head->first_recoded)
            head->first_recoded = head->count;
        bytes += line.length;
    }
    return true;
}

/* False for a line that cannot be a row: a blank one, a comment, or "Cycles:,1". */
static bool split_row(const char *line, char separator, Cells *cells)
{
    cells_split(line, separator, cells);
    if (cells->filled == 0 || row_is_comment(cells))
        return false;
    const Cell *first = &cells->cells[0];
    return first->length == 0 || first->text[first->length - 1] != ':';
}

/* Text such as 1,234.5 or 12 N is a number gone wrong, which must get its error. A date or a time
 * of day is not. */
static bool is_spoilt_number(Cell cell)
{
    size_t marks = 0;
    for (int i = 1; i < cell.length; i++)
        marks +=
            cell.text[i] == ':' ? 2 : strchr("-/.", cell.text[i]) && is_digit(cell.text[i + 1]);
    return marks < 2 && is_digit(cell.text[strspn(cell.text, "(+-")]);
}

static CellKind kind_of(Cell cell)
{
    Decimal number;
    CellKind kind = cell_kind(cell);
    bool prefixed = kind == CELL_TEXT && (cell_prefixed_number(cell, '.', &number) ||
                                          cell_prefixed_number(cell, ',', &number));
    return prefixed ? CELL_NUMBER : kind;
}

static void count_cell(CellCounts *tally, Cell cell)
{
    CellKind kind = kind_of(cell);
    bool spoilt = kind == CELL_TEXT && is_spoilt_number(cell);
    tally->of[spoilt ? CELL_NUMBER : kind]++;
    tally->spoilt += spoilt;
}

static CellCounts tally_row(const Cells *cells, const RowFormat *format)
{
    CellCounts tally = {0};
    for (size_t i = 0; i < cells->filled; i++)
        if (!row_skips(format, i))
            count_cell(&tally, cells->cells[i]);
    return tally;
}

/* How much of the later rows this separator leaves unread, as text. */
static size_t unread_bytes(const Head *head, char separator)
{
    size_t bytes = 0;
    for (size_t i = head->count / 2; i < head->count; i++) {
        Cells cells;
        cells_split(head->lines[i], separator, &cells);
        for (size_t k = 0; k < cells.filled && !row_is_comment(&cells); k++)
            if (kind_of(cells.cells[k]) == CELL_TEXT)
                bytes += (size_t)cells.cells[k].length;
    }
    return bytes;
}

static char choose_separator(const Head *head)
{
    char best = ',';
    size_t least = unread_bytes(head, best);
    for (const char *other = "\t;|"; *other; other++) {
        size_t bytes = unread_bytes(head, *other), uses = 0;
        for (size_t i = head->count / 2; i < head->count; i++)
            uses += strchr(head->lines[i], *other) != NULL;
        if (uses > 0 && bytes < least) {
            best = *other;
            least = bytes;
        }
    }
    /* Spaces also stand inside cells, so they separate only where nothing else does. */
    if (best == ',' && 2 * unread_bytes(head, ' ') < least)
        return ' ';
    return best;
}

/* People type notes and sums beside the first rows of a sheet. */
static void skip_side_notes(const Head *head, const CellCounts *columns, RowFormat *format)
{
    size_t used = MIN(format->width, MAX_COLUMNS);
    while (used > 0 && !columns[used - 1].of[CELL_NUMBER] && !columns[used - 1].of[CELL_MISSING] &&
           !columns[used - 1].of[CELL_TEXT])
        used--;
    for (size_t i = 0; i < head->count / 2 && used > 0 && used < format->width; i++) {
        Cells cells;
        if (!split_row(head->lines[i], format->separator, &cells) || cells.filled <= used ||
            kind_of(cells.cells[used - 1]) != CELL_NUMBER)
            continue;
        for (size_t k = used; k < MIN(MIN(cells.filled, format->width), MAX_COLUMNS); k++)
            if (kind_of(cells.cells[k]) == CELL_TEXT && kind_of(cells.cells[0]) != CELL_TEXT)
                format->skipped |= UINT64_MAX << used;
    }
}

/* The usual count of cells, and the columns that hold more text than numbers. */
static void measure_rows(const Head *head, RowFormat *format)
{
    size_t rows_of_width[MAX_CELLS + 1] = {0};
    CellCounts columns[MAX_CELLS] = {0};
    *format = (RowFormat){.separator = format->separator};
    for (size_t i = head->count, rows = 0; i-- > 0 && (i >= head->count / 2 || rows == 0);) {
        Cells cells;
        if (!split_row(head->lines[i], format->separator, &cells) ||
            tally_row(&cells, format).of[CELL_NUMBER] == 0)
            continue;
        rows++;
        rows_of_width[cells.count]++;
        for (size_t k = 0; k < cells.count; k++)
            count_cell(&columns[k], cells.cells[k]);
    }
    for (size_t width = 1; width <= MAX_CELLS; width++)
        if (rows_of_width[width] >= MAX(1, rows_of_width[format->width]))
            format->width = width;
    for (size_t k = 0; k < MIN(format->width, MAX_COLUMNS); k++)
        if (columns[k].of[CELL_TEXT] > columns[k].of[CELL_NUMBER])
            format->skipped |= UINT64_C(1) << k;
    skip_side_notes(head, columns, format);
}

/* Whether the cells from `start` on count up from 0 or 1, as the labels of unnamed columns do. */
static bool counts_up(const Cells *cells, size_t start)
{
    Decimal first = {0}, number;
    for (size_t k = start; k < cells->filled; k++)
        if (!cell_number(cells->cells[k], MARK_UNKNOWN, k == start ? &first : &number) ||
            first.value > 1 || (k > start && number.value != first.value + (double)(k - start)))
            return false;
    return cells->filled >= 3;
}

/* A row with a bad cell must get its error, and not pass for a title. */
static bool is_damaged_row(const Cells *cells, const RowFormat *format)
{
    CellCounts tally = tally_row(cells, format);
    if (tally.of[CELL_TEXT] == 0)
        return tally.of[CELL_MISSING] > 0 || (tally.spoilt > 0 && cells->count == format->width);
    return cells->count == format->width && !counts_up(cells, 1) &&
           (cell_kind(cells->cells[0]) == CELL_NUMBER ||
            tally.of[CELL_NUMBER] > tally.of[CELL_TEXT]);
}

static bool find_first_row(Head *head, const RowFormat *format)
{
    Cells cells;
    for (head->first = 0; head->first < head->count; head->first++) {
        if (!split_row(head->lines[head->first], format->separator, &cells))
            continue;
        CellCounts tally = tally_row(&cells, format);
        bool labels = counts_up(&cells, cells.cells[0].length == 0) &&
                      head->first + 1 < head->count && strchr(head->lines[head->first + 1], '.');
        if (tally.of[CELL_NUMBER] > 0 && tally.of[CELL_TEXT] + tally.spoilt == 0 && !labels &&
            2 * cells.count >= format->width)
            break;
    }
    while (head->first > 0 && split_row(head->lines[head->first - 1], format->separator, &cells) &&
           is_damaged_row(&cells, format))
        head->first--;
    return head->first < head->count;
}

/* What the rows' cells show of the decimal mark. */
typedef struct {
    size_t points, commas; /* numbers with each mark */
    size_t filled;         /* the most cells in a row, less the empty ones at its end */
    bool ragged, quoted;
    bool sure_comma; /* one that does not set off thousands */
    bool fractions;  /* a cell like 05 or -0, which only a comma inside a number explains */
    bool unpaired;   /* a cell that does not fit into pairs of whole part and fraction */
} Evidence;

static void weigh_cell(Evidence *evidence, Cell cell, size_t index)
{
    bool comma = memchr(cell.text, ',', (size_t)cell.length), odd = index % 2;
    evidence->points += memchr(cell.text, '.', (size_t)cell.length) != NULL;
    evidence->commas += comma;
    evidence->quoted |= cell.quoted;
    evidence->sure_comma |= comma && !cell_may_be_thousands(cell);
    evidence->fractions |= commas_only_fraction(cell) || cell_is_one_of(cell, "-0|");
    evidence->unpaired |=
        odd ? !is_digit(*cell.text) || cell.text[-1] != ',' : commas_only_fraction(cell);
}

static Evidence weigh_rows(const Head *head, const RowFormat *format)
{
    Evidence evidence = {0};
    for (size_t i = head->first; i < head->count; i++) {
        Cells cells;
        if (!split_row(head->lines[i], format->separator, &cells))
            continue;
        evidence.filled = MAX(evidence.filled, cells.filled);
        evidence.ragged |= cells.count != format->width && i + 1 < head->count;
        for (size_t k = 0; k < cells.filled; k++)
            if (kind_of(cells.cells[k]) == CELL_NUMBER)
                weigh_cell(&evidence, cells.cells[k], k);
    }
    return evidence;
}

static bool states_timing(const char *line, const Table *table)
{
    return heading_rate_hz(line, &table->format) > 0 || heading_step_s(line).value > 0;
}

static bool name_columns(const Head *head, size_t width, Table *table)
{
    if (width > MAX_COLUMNS)
        return false;
    for (size_t k = 0; k < width; k++)
        table->columns[k] = column_linear(SAMPLE_FLOAT64, 1);
    size_t count = head->first;
    while (count > 0 && states_timing(head->lines[count - 1], table))
        count--;
    return heading_columns(head->lines, count, table->format.separator, width, table->columns);
}

/* Rows of whole numbers between commas may be numbers with decimal commas. */
static bool settle_commas(const Head *head, const Evidence *evidence, Table *table, Error *error)
{
    RowFormat *format = &table->format;
    size_t pieces = evidence->filled;
    bool in_pairs = pieces % 2 == 0 && !evidence->unpaired;
    if (pieces == 1 || name_columns(head, format->width, table)) {
        /* Where most values are a bare 0, a few rows have more pieces than there are names. */
        format->paired = pieces > format->width && evidence->fractions;
    } else {
        size_t named = (pieces + 1) / 2;
        while (named < pieces && !name_columns(head, named, table))
            named++;
        /* Any title would do as the name of a lone column. */
        bool by_names =
            named < pieces && (named > 1 || !strchr(table->columns[0].name, ' ')) &&
            (in_pairs || evidence->ragged || evidence->fractions || table->kind == TABLE_DYNOWARE);
        if (by_names || (in_pairs && evidence->fractions && (pieces == 2 || !evidence->ragged)))
            *format = (RowFormat){',', .paired = true, .width = by_names ? named : pieces / 2};
        else if (in_pairs || (evidence->ragged && evidence->fractions))
            return error_set(error,
                             "%s:%zu: the commas may separate columns or be decimal commas: add a "
                             "row with a name for each column, or save it with decimal points",
                             head->name, head->first + 1);
    }
    format->mark = format->paired ? ',' : MARK_UNKNOWN;
    return true;
}

/* Such as 12, 1.x5 or O.25, but not ai0, Ch1.2 or 9257B. */
static bool resembles_number(Cell cell)
{
    int digits = 0, others = 0, marks = 0;
    for (int i = 0; i < cell.length; i++) {
        marks += strchr(".,", cell.text[i]) != NULL;
        digits += is_digit(cell.text[i]);
        others += !strchr("0123456789.,+-", cell.text[i]);
    }
    return cell_kind(cell) == CELL_NUMBER ||
           (marks == 1 && digits > 0 && digits >= others + (others > 1));
}

/* Judges the line just above the rows. */
static void judge_labels(const Head *head, bool named, Table *table)
{
    Cells above;
    const char *line = head->first > 0 ? head->lines[head->first - 1] : "";
    if (!split_row(line, table->format.separator, &above) || states_timing(line, table))
        return;
    table->labels_unread = !named && above.filled > 1;
    if (counts_up(&above, 0) || counts_up(&above, 1))
        return;
    for (size_t k = 0; k < above.filled; k++)
        table->labels_garbled |= resembles_number(above.cells[k]);
}

static bool settle_format(Head *head, Table *table, Error *error)
{
    RowFormat *format = &table->format;
    Evidence evidence = weigh_rows(head, format);
    if (!wrapped_join_quoted(head->lines, head->first, error))
        return false;
    table->step_s = wrapped_take_step(head->lines, head->first, format, evidence.filled);
    format->mark = MARK_UNKNOWN;
    if (evidence.points > 0 && evidence.points >= evidence.commas)
        format->mark = '.';
    else if (evidence.sure_comma)
        format->mark = ',';
    else if (format->separator == ',' && !evidence.quoted &&
             !settle_commas(head, &evidence, table, error))
        return false;

    /* Separators at the end of each row make no columns, unless these have names. */
    while (format->width > evidence.filled &&
           !(name_columns(head, format->width, table) && table->columns[format->width - 1].name[0]))
        format->width--;
    if (format->width > MAX_COLUMNS)
        return error_set(error,
                         "%s:%zu: the row has more than %d columns: save the file with one column "
                         "for each channel, and one row for each sample",
                         head->name, head->first + 1, MAX_COLUMNS);
    if ((!name_columns(head, format->width, table) ||
         (format->width > 1 && !table->columns[format->width - 1].name[0])) &&
        !wrapped_join_bare(head->lines, head->first, format->separator, format->width, error))
        return false;
    judge_labels(head, name_columns(head, format->width, table), table);
    return true;
}

static uint64_t find_times_of_day(const char *row, const RowFormat *format)
{
    Cells cells;
    Decimal time;
    uint64_t columns = 0;
    cells_split(row, format->separator, &cells);
    for (size_t k = 0; k < MIN(cells.filled, format->width); k++)
        if (row_skips(format, k) && cell_time_of_day(cells.cells[k], &time))
            columns |= UINT64_C(1) << k;
    return columns;
}

static bool inspect(Head *head, Table *table, Error *error)
{
    for (size_t i = 0; i < head->count; i++) {
        const char *line = head->lines[i] + (head->lines[i][0] == '"');
        if (!strncasecmp(line, "DynoWare", 8) || !strncasecmp(line, "Cycle No", 8))
            table->kind = TABLE_DYNOWARE;
    }
    table->format.separator = choose_separator(head);
    measure_rows(head, &table->format);
    /* A lone column may as well be two with commas between them. */
    if (table->format.width == 1) {
        table->format.separator = ',';
        measure_rows(head, &table->format);
    }
    if (table->format.width == 0 || !find_first_row(head, &table->format))
        return error_set(error, "%s is text, but has no rows of plain numbers up to line %zu%s",
                         head->name, head->count,
                         strstr(head->name, "_hdr.") ? ": open the file without _hdr in its name"
                                                     : "");
    if (!settle_format(head, table, error))
        return false;
    table->first_line = head->first + 1;
    table->times_of_day = find_times_of_day(head->lines[head->first], &table->format);
    for (size_t i = 0; i < head->first && table->rate_hz == 0; i++)
        table->rate_hz = heading_rate_hz(head->lines[i], &table->format);
    for (size_t i = 0; i < head->first && table->step_s.value == 0; i++)
        table->step_s = heading_step_s(head->lines[i]);
    table->labels_recoded = head->first_recoded > 0 && head->first_recoded <= head->first;
    for (size_t i = 0; i < head->first && !table->unused_unit[0]; i++) {
        /* A lone column's name may end in its unit, as in "Force [kN]". */
        Cell common = heading_common_unit(head->lines[i]);
        if (common.length > 0 && !table->common_unit[0] &&
            (table->format.width > 1 || !table->columns[0].unit[0])) {
            snprintf(table->common_unit, sizeof table->common_unit, "%.*s", common.length,
                     common.text);
            continue;
        }
        Cell unit = heading_unused_unit(head->lines[i], table->columns, table->format.width);
        snprintf(table->unused_unit, sizeof table->unused_unit, "%.*s", unit.length, unit.text);
        table->unused_unit_line = i + 1;
    }
    return true;
}

bool table_sniff(LineReader *reader, const char *name, Table *table, Error *error)
{
    Head head = {.name = name};
    *table = (Table){0};
    bool found =
        read_head(reader, &head, error) &&
        (head.lvm ? lvm_inspect(reader, name, table, error) : inspect(&head, table, error));
    for (size_t i = 0; i < head.count; i++)
        free(head.lines[i]);
    return found;
}
