#include "drivers/files/text/wrapped.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "drivers/files/common/names.h"
#include "drivers/files/text/heading.h"

#define MAX_JOINED_LINES (4 * MAX_COLUMNS)

/* Leaves all in the last line, and the others empty. A spreadsheet may have filled up each line
 * with a separator, which is then given. */
static bool join(char **lines, size_t first, size_t last, char filler, Error *error)
{
    size_t size = 0;
    for (size_t i = first; i <= last; i++)
        size += strlen(lines[i]) + 1;
    char *joined = malloc(size + 1), *end = joined;
    if (!joined)
        return error_out_of_memory(error);
    for (size_t i = first; i <= last; i++) {
        char *start = end;
        end = stpcpy(end, lines[i]);
        while (end > start && end[-1] == filler)
            end--;
        *end++ = i < last ? ' ' : '\0';
        lines[i][0] = '\0';
    }
    free(lines[last]);
    lines[last] = joined;
    return true;
}

/* A quote opens only at the start of a cell, so that 1/2" opens none. */
static bool ends_in_quotes(const char *line, bool open)
{
    for (const char *c = line; (c = strchr(c, '"')); c++)
        if (open && c[1] == '"')
            c++;
        else if (open || c == line || strchr(",;\t|", c[-1]))
            open = !open;
    return open;
}

bool wrapped_join_quoted(char **lines, size_t count, Error *error)
{
    bool open = false;
    for (size_t i = 0, first = 0; i < count; i++) {
        first = open ? first : i;
        open = ends_in_quotes(lines[i], open) && i - first < MAX_JOINED_LINES;
        if (!open && first < i && i - first < MAX_JOINED_LINES &&
            !join(lines, first, i, '\0', error))
            return false;
    }
    return true;
}

bool wrapped_join_bare(char **lines, size_t count, char separator, size_t width, Error *error)
{
    size_t labels = 1;
    for (size_t first = count;
         first-- > 0 && count - first < MAX_JOINED_LINES && labels <= width;) {
        Cells cells;
        cells_split(lines[first], separator, &cells);
        if (cells.filled == 0 || cell_ends_with(cells.cells[0], ":"))
            break;
        labels += cells.filled - 1;
        Column column;
        names_describe_cells(&column, cells.cells[0], cell_of(""));
        if (labels == width && first + 1 < count && names_is_time(&column))
            return join(lines, first, count - 1, separator, error);
    }
    return true;
}

static void cut_after(char *line, const Cells *cells, size_t width, char separator)
{
    Cell last = cells->cells[MIN(width, cells->count) - 1];
    *strchrnul(line + (last.text + last.length - line), separator) = '\0';
}

/* The count without the empty lines at the end. */
static size_t count_filled(char **lines, size_t count)
{
    while (count > 0 && !lines[count - 1][strspn(lines[count - 1], " \t,;|")])
        count--;
    return count;
}

Decimal wrapped_take_step(char **lines, size_t count, const RowFormat *format, size_t width)
{
    Decimal step_s = {0};
    count = count_filled(lines, count);
    if (count == 0 || width == 0)
        return step_s;
    Cells last, above = {0};
    cells_split(lines[count - 1], format->separator, &last);
    size_t earlier = count_filled(lines, count - 1);
    if (earlier > 0)
        cells_split(lines[earlier - 1], format->separator, &above);
    for (size_t k = width; k < last.filled && step_s.value == 0; k++) {
        bool below_key = k < above.filled && cell_is_one_of(above.cells[k], "increment|");
        step_s = heading_step_s(short_string_of("%s%.*s", below_key ? "dt " : "",
                                                last.cells[k].length, last.cells[k].text)
                                    .text);
        if (step_s.value > 0 && below_key)
            cut_after(lines[earlier - 1], &above, width, format->separator);
    }
    if (step_s.value > 0)
        cut_after(lines[count - 1], &last, width, format->separator);
    return step_s;
}
