#include "drivers/files/text/parts.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/text/heading.h"
#include "drivers/files/text/lvm.h"

#define LABEL_LINE_SIZE 4096

static bool check_columns(const Table *table, const Table *later, const char *name, uint64_t line,
                          Error *error)
{
    bool same = later->format.width == table->format.width &&
                later->format.skipped == table->format.skipped &&
                later->step_s.value == table->step_s.value && later->x_columns == table->x_columns;
    for (size_t k = 0; same && k < table->format.width; k++) {
        const Column *one = &table->columns[k], *other = &later->columns[k];
        same = strcasecmp(one->name, other->name) == 0 && strcmp(one->unit, other->unit) == 0 &&
               one->coefficients[1] == other->coefficients[1];
    }
    return same || error_set(error,
                             "%s:%" PRIu64 ": the columns, their units or the rate change here: "
                             "split the file",
                             name, line);
}

static bool starts_cycle(const char *line)
{
    return !is_digit(*line) &&
           strncasecmp(line + strspn(line, " \""), "Cycle No", strlen("Cycle No")) == 0;
}

/* Passes the names and the units below the number of a cycle. */
static bool pass_cycle(const Table *table, LineReader *reader, const char *name, Line *line,
                       PartStart *start, Error *error)
{
    *start = (PartStart){.line = line->number};
    char names[LABEL_LINE_SIZE], units[LABEL_LINE_SIZE], *labels[] = {names, units};
    size_t count = 0;
    for (;;) {
        if (!line_reader_next(reader, line, error))
            return false;
        if (!line->text)
            return true;
        char first = line->text[strspn(line->text, " \t,;\"")];
        if (first && (count == COUNT_OF(labels) || strchr("+-.0123456789", first)))
            break;
        if (first)
            snprintf(labels[count++], LABEL_LINE_SIZE, "%s", line->text);
    }
    Table later = *table;
    if (count > 0 &&
        !heading_columns(labels, count, later.format.separator, later.format.width, later.columns))
        later.format.width = 0;
    return check_columns(table, &later, name, start->line, error);
}

static bool pass_segment(Table *table, LineReader *reader, const char *name, Line *line,
                         PartStart *start, Error *error)
{
    uint64_t number = line->number;
    Table later = *table;
    later.clock_s = NAN;
    if (!lvm_read_segment(reader, name, line, &later, error) ||
        !check_columns(table, &later, name, number, error))
        return false;
    if (!line->text)
        *start = (PartStart){.line = number};
    /* A special block describes no segment. */
    if (!isnan(later.clock_s)) {
        double by_offset_s = later.start_s - table->start_s;
        double by_clock_s = fmod(later.clock_s - table->clock_s + DAY_S, DAY_S);
        *start = by_offset_s > 0 ? (PartStart){number, by_offset_s, 0}
                                 : (PartStart){number, by_clock_s, LVM_CLOCK_DOUBT_S};
        table->start_s = later.start_s;
        table->clock_s = later.clock_s;
    }
    return line_reader_next(reader, line, error);
}

bool parts_next_line(Table *table, LineReader *reader, const char *name, Line *line,
                     PartStart *start, Error *error)
{
    bool good = line_reader_next(reader, line, error);
    while (good && line->text && table->kind == TABLE_DYNOWARE && starts_cycle(line->text))
        good = pass_cycle(table, reader, name, line, start, error);
    while (good && line->text && table->kind == TABLE_LVM && lvm_starts_header(line->text))
        good = pass_segment(table, reader, name, line, start, error);
    if (good && line->text && table->kind == TABLE_LVM)
        lvm_trim_row(&table->format, line);
    return good;
}
