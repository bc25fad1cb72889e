#include "drivers/files/text/lvm.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/names.h"

#define MARK "LabVIEW Measurement"
#define MAX_HEADER_LINES 100000
#define TEXT_SIZE 128

/* What the header says of a channel stands in the same column as the channel's values. */
typedef struct {
    size_t channel_count;
    bool empty[MAX_COLUMNS], not_timed[MAX_COLUMNS];
    Decimal steps_s[MAX_COLUMNS];
    double starts_s[MAX_COLUMNS], clocks_s[MAX_COLUMNS];
    char units[MAX_COLUMNS][TEXT_SIZE];
} LvmSegment;

static bool starts_with(const char *line, const char *words)
{
    return strncasecmp(line + (*line == '"'), words, strlen(words)) == 0;
}

bool lvm_recognise(const char *line)
{
    return starts_with(line, MARK);
}

/* A row starts with its time, or with a separator. */
bool lvm_starts_header(const char *line)
{
    line += *line == '"';
    return *line == '*' || (isalpha((unsigned char)*line) && !starts_with(line, "NaN"));
}

static Decimal number_in(Cell cell)
{
    Decimal number;
    return cell_number(cell, '.', &number) || cell_number(cell, ',', &number) ? number
                                                                              : (Decimal){0};
}

/* The seconds since midnight, for a cell like 10:45:47.035. */
static double clock_in(Cell cell)
{
    double seconds = 0;
    const char *start = cell.text, *end = start + cell.length;
    for (const char *colon; (colon = memchr(start, ':', (size_t)(end - start))); start = colon + 1)
        seconds = 60 * (seconds + number_in(cell_trimmed(start, colon)).value);
    return seconds + number_in(cell_trimmed(start, end)).value;
}

static void note_channel(LvmSegment *segment, Cell key, size_t k, Cell cell)
{
    if (cell_is_one_of(key, "samples|"))
        segment->empty[k] = cell_is_one_of(cell, "0|");
    else if (cell_is_one_of(key, "delta_x|"))
        segment->steps_s[k] = number_in(cell);
    else if (cell_is_one_of(key, "x0|"))
        segment->starts_s[k] = number_in(cell).value;
    else if (cell_is_one_of(key, "time|"))
        segment->clocks_s[k] = clock_in(cell);
    else if (cell_is_one_of(key, "x_dimension|x_unit_label|"))
        segment->not_timed[k] |= !cell_is_one_of(cell, "time|s|sec|seconds|time (s)||");
    else if (cell_is_one_of(key, "y_unit_label|"))
        snprintf(segment->units[k], TEXT_SIZE, "%.*s", cell.length, cell.text);
}

static bool note_line(const Cells *cells, const char *line, LvmSegment *segment, Table *table,
                      Error *error)
{
    Cell key = cells->cells[0], value = cells->count > 1 ? cells->cells[1] : (Cell){.text = ""};
    if (cell_is_one_of(key, "decimal_separator|")) {
        if (table->format.separator == ',' && !strchr(line, '.'))
            return error_set(error, "commas are both decimal marks and separators: save the file "
                                    "with tabs");
        table->format.mark = cell_is_one_of(value, ",|") ? ',' : '.';
    } else if (cell_is_one_of(key, "x_columns|")) {
        table->x_columns = cell_is_one_of(value, "no|")      ? X_COLUMNS_NONE
                           : cell_is_one_of(value, "multi|") ? X_COLUMNS_EACH
                                                             : X_COLUMNS_ONE;
    } else if (cell_is_one_of(key, "channels|")) {
        double count = number_in(value).value;
        segment->channel_count = (size_t)CLAMP(count, 0, MAX_COLUMNS);
    }
    for (size_t k = 1; k < MIN(cells->filled, MAX_COLUMNS); k++)
        note_channel(segment, key, k, cells->cells[k]);
    return true;
}

static void note_delay(const LvmSegment *segment, size_t channel, size_t first, size_t column,
                       Table *table)
{
    double by_offset_s = segment->starts_s[channel] - segment->starts_s[first];
    double by_clock_s = remainder(segment->clocks_s[channel] - segment->clocks_s[first], DAY_S);
    bool clocked = segment->clocks_s[channel] > 0 && segment->clocks_s[first] > 0;
    clocked &= by_offset_s == 0 && fabs(by_clock_s) > LVM_CLOCK_DOUBT_S;
    table->delays_s[column] = clocked ? by_clock_s : by_offset_s;
    table->delayed_by_clock |= clocked;
}

static void describe_columns(const LvmSegment *segment, const Cells *names, size_t first,
                             Table *table)
{
    bool each = table->x_columns == X_COLUMNS_EACH;
    table->format.skipped = 0;
    for (size_t k = 0; k < table->format.width; k++) {
        char name[TEXT_SIZE] = "";
        if (k < names->count)
            snprintf(name, sizeof name, "%.*s", names->cells[k].length, names->cells[k].text);
        bool is_time = k == 0 || (each && k % 2 == 0);
        size_t channel = !is_time ? k : each ? k + 1 : first;
        names_describe(&table->columns[k], name, is_time ? "s" : segment->units[k]);
        if (segment->empty[channel] || segment->not_timed[channel] ||
            segment->steps_s[channel].value != segment->steps_s[first].value ||
            (is_time && table->x_columns == X_COLUMNS_NONE))
            table->format.skipped |= UINT64_C(1) << k;
        else
            note_delay(segment, channel, first, k, table);
    }
}

static bool describe(const LvmSegment *segment, const Cells *names, Table *table, Error *error)
{
    size_t stride = table->x_columns == X_COLUMNS_EACH ? 2 : 1, first = 1;
    size_t width = stride * segment->channel_count + (stride == 1);
    if (width > MAX_COLUMNS || segment->channel_count == 0)
        return error_set(error, "the header above must give from 1 to %d Channels",
                         stride == 1 ? MAX_COLUMNS - 1 : MAX_COLUMNS / 2);
    while (first < width && (segment->empty[first] || segment->not_timed[first]))
        first += stride;
    if (first >= width)
        return error_set(error,
                         "no channel has samples over time: X_Dimension must be Time, in seconds");
    table->format.width = width;
    describe_columns(segment, names, first, table);
    /* LabVIEW gives a step of 1 to an array that came with no timing. */
    table->step_s = segment->steps_s[first].value == 1 ? (Decimal){0} : segment->steps_s[first];
    if (segment->steps_s[first].value == 1 && table->x_columns != X_COLUMNS_NONE)
        for (size_t k = 0; k < width; k += stride == 2 ? stride : width)
            table->columns[k].unit[0] = '\0';
    table->start_s = segment->starts_s[first];
    table->clock_s = segment->clocks_s[first];
    return true;
}

bool lvm_read_segment(LineReader *reader, const char *name, Line *line, Table *table, Error *error)
{
    LvmSegment segment = {0};
    bool special = false, good = true, among_rows = table->format.width > 0;
    for (size_t count = 0; good && line->text; count++) {
        Cells cells;
        cells_split(line->text, table->format.separator, &cells);
        if (count == MAX_HEADER_LINES || (among_rows && !special && is_digit(*line->text))) {
            good = error_set(error, "the text above is neither a row nor a whole header");
        } else if (special || starts_with(line->text, "***Start_Special")) {
            special = !starts_with(line->text, "***End_Special");
            if (!special && among_rows && segment.channel_count == 0)
                return true;
        } else if (cell_is_one_of(cells.cells[0], "x_value|")) {
            if (!line->complete || describe(&segment, &cells, table, error))
                return line->complete || line_reader_next(reader, line, error);
            good = false;
        } else {
            good = note_line(&cells, line->text, &segment, table, error);
        }
        if (good && !line_reader_next(reader, line, error))
            return false;
    }
    return good || error_prefix(error, "%s:%" PRIu64, name, line->number);
}

bool lvm_inspect(LineReader *reader, const char *name, Table *table, Error *error)
{
    Line line;
    if (!line_reader_next(reader, &line, error))
        return false;
    const char *separator = line.text ? strpbrk(line.text, "\t,;") : NULL;
    *table = (Table){.kind = TABLE_LVM, .format = {.separator = '\t', .mark = MARK_UNKNOWN}};
    if (separator)
        table->format.separator = *separator;
    if (table->format.separator == ',')
        table->format.mark = '.';
    if (!lvm_read_segment(reader, name, &line, table, error))
        return false;
    table->first_line = line.number + 1;
    return line.text || error_set(error,
                                  "%s is a LabVIEW measurement file, but no rows follow a line of "
                                  "names that starts with X_Value",
                                  name);
}

void lvm_trim_row(const RowFormat *format, Line *line)
{
    char *end = strchr(line->text, format->separator);
    for (size_t k = 1; end && k < format->width; k++)
        end = strchr(end + 1, format->separator);
    /* More than one cell is no comment, and must get its error. */
    const char *next = end ? strchr(end + 1, format->separator) : NULL;
    if (!end || (next && next[strspn(next, " \t,;")]))
        return;
    *end = '\0';
    line->length = (size_t)(end - line->text);
    line->complete = true;
}
