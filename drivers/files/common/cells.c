#include "drivers/files/common/cells.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/macros.h"

#define END_OF_FILE_MARK '\x1a' /* of old Windows programs */

static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == END_OF_FILE_MARK;
}

Cell cell_trimmed(const char *start, const char *end)
{
    while (start < end && is_blank(*start))
        start++;
    while (end > start && is_blank(end[-1]))
        end--;
    return (Cell){start, (int)(end - start), false};
}

Cell cell_of(const char *text)
{
    return cell_trimmed(text, strchr(text, '\0'));
}

static const char *closing_quote(const char *opening)
{
    const char *c = strchr(opening + 1, '"');
    while (c && c[1] == '"')
        c = strchr(c + 2, '"');
    return c;
}

/* Returns the separator after the cell, or the end of the line. */
static const char *read_cell(const char *start, char separator, Cell *cell)
{
    while (is_blank(*start) && (*start != separator || separator == ' '))
        start++;
    const char *quote = *start == '"' ? closing_quote(start) : NULL;
    const char *end = quote ? quote : start;
    while (*end && *end != separator && !(separator == ' ' && *end == '\t'))
        end++;
    *cell = cell_trimmed(start, end);
    if (quote && quote == cell->text + cell->length - 1) {
        *cell = cell_trimmed(start + 1, quote);
        cell->quoted = true;
    }
    return end;
}

void cells_split(const char *line, char separator, Cells *cells)
{
    cells->count = cells->filled = 0;
    do {
        Cell *cell = &cells->cells[cells->count];
        line = read_cell(line, separator, cell);
        if (separator == ' ' && cell->length == 0 && !cell->quoted)
            break;
        cells->count++;
        if (cell->length > 0)
            cells->filled = cells->count;
    } while (*line++ && cells->count < MAX_CELLS);
}

bool cell_is_one_of(Cell cell, const char *words)
{
    for (const char *end; (end = strchr(words, '|')); words = end + 1)
        if (end - words == cell.length && strncasecmp(words, cell.text, (size_t)cell.length) == 0)
            return true;
    return false;
}

bool cell_number(Cell cell, char mark, Decimal *number)
{
    /* A comma that follows the cell is its separator. */
    if (mark == ',' && !memchr(cell.text, ',', (size_t)cell.length))
        mark = '\n';
    return cell.length > 0 && decimal_read(cell.text, mark, number) == cell.text + cell.length;
}

bool cell_prefixed_number(Cell cell, char mark, Decimal *number)
{
    static const struct {
        const char *symbol;
        int exponent;
    } prefixes[] = {{"f", -15},     {"p", -12}, {"n", -9}, {"u", -6}, {"\u00b5", -6},
                    {"\u03bc", -6}, {"m", -3},  {"k", 3},  {"M", 6},  {"G", 9}};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        if (!cell_ends_with(cell, prefixes[i].symbol))
            continue;
        char text[64];
        cell.length -= (int)strlen(prefixes[i].symbol);
        int length =
            snprintf(text, sizeof text, "%.*se%d", cell.length, cell.text, prefixes[i].exponent);
        /* LabVIEW chooses the prefix that leaves 1 to 3 digits before the mark. */
        return length < (int)sizeof text && cell_number(cell, mark, number) &&
               fabs(number->value) >= 1 && fabs(number->value) <= 1000 &&
               cell_number(cell_of(text), mark, number);
    }
    return false;
}

bool cell_time_of_day(Cell cell, Decimal *time)
{
    const char *colon = memchr(cell.text, ':', (size_t)cell.length), *end = cell.text + cell.length;
    if (!colon || colon == cell.text || end - colon < (int)strlen(":20:30") ||
        !is_digit(colon[-1]) || !is_digit(colon[1]) || !is_digit(colon[2]) || colon[3] != ':' ||
        !is_digit(colon[4]))
        return false;
    int tens = colon - 1 > cell.text && is_digit(colon[-2]) ? colon[-2] - '0' : 0;
    int minutes = 60 * (10 * tens + colon[-1] - '0') + 10 * (colon[1] - '0') + colon[2] - '0';
    Decimal seconds;
    if (!decimal_read(colon + 4, memchr(colon, ',', (size_t)(end - colon)) ? ',' : '.', &seconds) ||
        !(seconds.value < 61))
        return false;
    *time = decimal_plus(seconds, 60 * minutes);
    return true;
}

CellKind cell_kind(Cell cell)
{
    Decimal number;
    if (cell.length == 0)
        return CELL_EMPTY;
    if (cell_number(cell, '.', &number) || cell_number(cell, ',', &number))
        return CELL_NUMBER;
    if (*cell.text == '-' || *cell.text == '+')
        cell = cell_trimmed(cell.text + 1, cell.text + cell.length);
    return cell_is_one_of(cell, "nan|nan(ind)|inf|infinity|1.#inf|1.#ind|1.#qnan|na|n/a|null|none|"
                                "#n/a|#nv|#div/0!|#value!|#num!|#ref!|#name?|")
               ? CELL_MISSING
               : CELL_TEXT;
}

bool cell_may_be_thousands(Cell cell)
{
    const char *start = cell.text + (*cell.text == '-' || *cell.text == '+');
    size_t whole = strspn(start, "0123456789");
    return whole >= 1 && whole <= 3 && *start != '0' &&
           start + whole + 4 == cell.text + cell.length && strchr(".,", start[whole]) &&
           strspn(start + whole + 1, "0123456789") == 3;
}

bool cell_is_exactly(Cell cell, const char *text)
{
    return (size_t)cell.length == strlen(text) && cell_ends_with(cell, text);
}

bool cell_ends_with(Cell cell, const char *ending)
{
    size_t length = strlen(ending);
    return (size_t)cell.length >= length &&
           memcmp(cell.text + cell.length - length, ending, length) == 0;
}
