#include "drivers/files/text/row.h"

#include <math.h>
#include <string.h>

#include "base/macros.h"

#define MAX_QUOTED 40 /* bytes of a cell that a message shows */

static const Decimal no_value = {.value = NAN};

static const char *skip_blanks(const char *c, char separator)
{
    while (*c == ' ' || (*c == '\t' && separator != '\t'))
        c++;
    return c;
}

/* Nearly every row is bare numbers and separators, and is read in this one pass. */
static bool read_plain(const RowFormat *format, const char *c, Decimal *numbers)
{
    char separator = format->separator, mark = format->mark;
    bool shared_commas = separator == ',' && mark == ',';
    size_t width = format->width;
    if (format->skipped || (shared_commas && !format->paired))
        return false;
    for (size_t i = decimal_read_run(&c, separator, mark, width, numbers); i < width; i++) {
        const char *end = decimal_read(skip_blanks(c, separator), mark, &numbers[i]);
        if (!end || !isfinite(numbers[i].value))
            return false;
        if (shared_commas && !numbers[i].has_mark)
            return false;
        c = *end == separator ? end : skip_blanks(end, separator);
        if (*c == separator)
            c++;
        else if (*c && (separator != ' ' || c == end))
            return false;
    }
    return *c == '\0';
}

bool row_is_comment(const Cells *cells)
{
    return cells->filled > 0 && cell_kind(cells->cells[0]) == CELL_TEXT &&
           strchr("#%", cells->cells[0].text[0]);
}

static bool refuse(Cell cell, size_t column, const char *cause, Error *error)
{
    int length = MIN(cell.length, MAX_QUOTED);
    while (length < cell.length && length > 0 && (cell.text[length] & 0xc0) == 0x80)
        length--;
    return error_set(error, "\"%.*s\" in column %zu %s", length, cell.text, column, cause);
}

static bool read_cell(RowFormat *format, Cell cell, size_t column, Decimal *number, Error *error)
{
    if (cell_number(cell, format->mark, number))
        return true;
    CellKind kind = cell_kind(cell);
    *number = no_value;
    if (kind == CELL_TEXT)
        return refuse(cell, column, "is not a plain number: correct it, or write NaN", error);
    if (kind != CELL_NUMBER)
        return true;
    if (format->mark != MARK_UNKNOWN)
        return refuse(cell, column,
                      "has another decimal mark than the other rows: save the file with one "
                      "mark, and none for thousands",
                      error);
    bool comma = memchr(cell.text, ',', (size_t)cell.length);
    if (comma && cell_may_be_thousands(cell))
        return refuse(cell, column,
                      "may have a decimal comma or a comma for thousands: save the file with "
                      "decimal points, and no mark for thousands",
                      error);
    format->mark = comma ? ',' : '.';
    return cell_number(cell, format->mark, number);
}

static bool read_prefixed(const RowFormat *format, Cell cell, Decimal *number)
{
    return cell.length > 0 && !is_digit(cell.text[cell.length - 1]) &&
           (format->mark != MARK_UNKNOWN ? cell_prefixed_number(cell, format->mark, number)
                                         : cell_prefixed_number(cell, '.', number) ||
                                               cell_prefixed_number(cell, ',', number));
}

/* The date is not read, as its order differs from land to land. Clocks start again at midnight,
 * and some at noon. */
static bool read_time_of_day(RowFormat *format, Cell cell, Decimal *time)
{
    const double half_day_s = 12 * 3600;
    if (!cell_time_of_day(cell, time))
        return false;
    if (format->last_time_s - time->value > half_day_s / 2)
        *time = decimal_plus(*time,
                             half_day_s * rint((format->last_time_s - time->value) / half_day_s));
    format->last_time_s = time->value;
    return true;
}

static RowResult read_cells(RowFormat *format, const Cells *cells, Decimal *numbers, Error *error)
{
    RowResult result = ROW_NUMBERS;
    for (size_t i = 0; i < format->width; i++) {
        numbers[i] = no_value;
        if (format->time_of_day >> i & 1 && !read_time_of_day(format, cells->cells[i], &numbers[i]))
            result = ROW_INCOMPLETE;
        if (row_skips(format, i))
            continue;
        if (read_prefixed(format, cells->cells[i], &numbers[i]))
            result = MAX(result, ROW_PREFIXED);
        else if (!read_cell(format, cells->cells[i], i, &numbers[i], error))
            return ROW_BAD;
        if (!isfinite(numbers[i].value)) {
            numbers[i] = no_value;
            result = ROW_INCOMPLETE;
        }
    }
    return result;
}

static RowResult read_paired(RowFormat *format, Cells *cells, Decimal *numbers, Error *error)
{
    Pairing pairing = commas_pair(cells, format->width, format->trend);
    if (pairing == PAIRING_IMPOSSIBLE) {
        error_set(error, "the row does not split into %zu numbers with decimal commas",
                  format->width);
        return ROW_BAD;
    }
    RowResult result = read_cells(format, cells, numbers, error);
    if (result == ROW_BAD || pairing == PAIRING_CERTAIN)
        return result;
    if (pairing == PAIRING_LIKELY)
        return ROW_LIKELY;
    for (size_t i = 0; i < format->width; i++)
        numbers[i] = no_value;
    return ROW_AMBIGUOUS;
}

static RowResult read_any(RowFormat *format, const char *line, Decimal *numbers, Error *error)
{
    Cells cells;
    cells_split(line, format->separator, &cells);
    if (cells.filled == 0 || row_is_comment(&cells))
        return ROW_BLANK;
    if (format->paired)
        return read_paired(format, &cells, numbers, error);
    if (cells.count >= format->width && cells.filled <= format->width)
        return read_cells(format, &cells, numbers, error);
    error_set(error, "the table has %zu columns, but this row has %zu", format->width,
              cells.filled);
    return ROW_BAD;
}

RowResult row_read(RowFormat *format, const Line *line, Decimal *numbers, Error *error)
{
    RowResult result = read_plain(format, line->text, numbers)
                           ? ROW_NUMBERS
                           : read_any(format, line->text, numbers, error);
    if (format->paired && result != ROW_BLANK && result != ROW_BAD) {
        TimeTrend *trend = &format->trend;
        double first = isnan(numbers[0].value) ? trend->last + trend->rise : numbers[0].value;
        *trend = (TimeTrend){first, first - trend->last};
    }
    return result;
}

RowResult row_read_start(RowFormat *format, const Line *line, size_t count, Decimal *numbers)
{
    const char *c = line->text;
    if (format->separator != format->mark && !format->time_of_day &&
        decimal_read_run(&c, format->separator, format->mark, count, numbers) == count && *c)
        return ROW_NUMBERS;
    Error ignored;
    return row_read(format, line, numbers, &ignored);
}
