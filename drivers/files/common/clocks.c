#include "drivers/files/common/clocks.h"

#include <math.h>
#include <string.h>

#include "drivers/files/common/names.h"

#define NO_CLOCK MAX_COLUMNS
#define LONGEST_NUMBERING 2 /* as in Time.12 */

static bool has_bit(uint64_t bits, size_t k)
{
    return bits >> k & 1;
}

/* Time.1 is like Time, and "Time - Fy" like "Time - Fx". "Time step" is like neither. */
static bool is_alike(const Column *clock, const Column *other)
{
    Cell rest, other_rest;
    if (names_is_time(other) &&
        strncasecmp(other->name, clock->name, strcspn(clock->name, " _.-0123456789")) == 0)
        return true;
    return names_hint_at_time(clock, &rest) && names_hint_at_time(other, &other_rest) &&
           (rest.length > 0 ||
            (is_digit(*other_rest.text) && other_rest.length <= LONGEST_NUMBERING));
}

/* How much later a column of times is than the one that is followed. */
static double offset_s(const Column *columns, size_t followed, size_t k, const double *row)
{
    return row[k] * columns[columns[k].unit[0] ? k : followed].coefficients[1] -
           row[followed] * columns[followed].coefficients[1];
}

/* The clock t_x is that of Fx, and "Fx time" that of "Fx force". */
static bool is_named_for(const Column *clock, const Column *signal)
{
    Cell rest, name = cell_of(signal->name);
    return names_hint_at_time(clock, &rest) && rest.length > 0 && rest.length <= name.length &&
           (strncasecmp(name.text + name.length - rest.length, rest.text, (size_t)rest.length) ==
                0 ||
            (rest.length > 1 && strncasecmp(name.text, rest.text, (size_t)rest.length) == 0));
}

/* Where clocks and signals alternate: the clock before, or the one after if a signal leads. */
static size_t neighbour_of(uint64_t clocks, size_t width, size_t k)
{
    if (clocks & clocks >> 1)
        return NO_CLOCK;
    bool trailing = !has_bit(clocks, 0) && has_bit(clocks, width - 1);
    while (k < width && !has_bit(clocks, k))
        k = trailing ? k + 1 : k - 1;
    return k < width ? k : NO_CLOCK;
}

static size_t clock_of(const ScanLayout *layout, uint64_t clocks, const char *const *groups,
                       size_t k)
{
    size_t by_group = NO_CLOCK, by_name = NO_CLOCK, in_group = 0, namesakes = 0;
    if (has_bit(clocks, k))
        return k;
    for (size_t clock = 0; clock < layout->column_count; clock++) {
        if (has_bit(clocks, clock) && groups && strcmp(groups[clock], groups[k]) == 0 && ++in_group)
            by_group = clock;
        if (has_bit(clocks, clock) && is_named_for(&layout->columns[clock], &layout->columns[k]) &&
            ++namesakes)
            by_name = clock;
    }
    return in_group == 1    ? by_group
           : namesakes == 1 ? by_name
                            : neighbour_of(clocks, layout->column_count, k);
}

void clocks_init(Clocks *clocks, const Timing *timing, const char *const *groups, const double *row,
                 double *starts_s, const ScanLayout *layout)
{
    const Column *columns = layout->columns;
    size_t followed = timing->column;
    *clocks = (Clocks){0};
    for (size_t k = 0; k < layout->column_count && timing->followed && !timing->counts; k++)
        if (k != followed && is_alike(&columns[followed], &columns[k]) &&
            isfinite(offset_s(columns, followed, k, row))) {
            clocks->offsets_s[k] = offset_s(columns, followed, k, row);
            clocks->others |= UINT64_C(1) << k;
        }
    uint64_t all = clocks->others | UINT64_C(1) << followed, idle = clocks->others;
    size_t owners[MAX_COLUMNS];
    for (size_t k = 0; k < layout->column_count; k++) {
        owners[k] = clock_of(layout, all, groups, k);
        if (owners[k] != NO_CLOCK && owners[k] != k)
            idle &= ~(UINT64_C(1) << owners[k]);
    }
    for (size_t k = 0; k < layout->column_count; k++)
        if (owners[k] != NO_CLOCK && !has_bit(idle, owners[k]) && clocks->offsets_s[owners[k]] != 0)
            starts_s[k] = clocks->offsets_s[owners[k]];
    clocks->others &= ~idle;
}

void clocks_check(Clocks *clocks, const Timing *timing, const double *row, Source *source,
                  const char *name)
{
    const ScanLayout *layout = &source->info.layout;
    size_t followed = timing->column;
    if (!clocks->others || clocks->drift_told)
        return;
    /* Rounded times may differ by a digit where they do not drift. */
    double digit = fmax(exp10(timing->timeline.finest_place),
                        fabs(row[followed]) * exp10(1 - timing->timeline.most_digits));
    double slack_s = 2 / layout->sample_rate_hz + digit * layout->columns[followed].coefficients[1];
    for (size_t k = 0; k < layout->column_count && !clocks->drift_told; k++) {
        clocks->drift_told =
            has_bit(clocks->others, k) &&
            fabs(offset_s(layout->columns, followed, k, row) - clocks->offsets_s[k]) > slack_s;
        if (clocks->drift_told)
            source_notify(source,
                          "%s: from the time %.9g on, columns %zu and %zu do not keep in step, so "
                          "their channels have different rates or gaps. All are placed by column "
                          "%zu: read them apart",
                          name, row[followed], followed, k, followed);
    }
}
