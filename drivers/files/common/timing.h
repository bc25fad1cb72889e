/* Decides which column of a recording is the time, weighs it against the header's rate and the
 * user's, and finds the gaps that it shows. */
#pragma once

#include "drivers/driver.h"
#include "drivers/files/common/timeline.h"

/* The rate is fitted to no more times than these. */
#define TIMING_ROWS (1 << 16)
#define TIMING_MAX_GAP_S 3600

typedef struct {
    bool named;    /* the column says that it is the time */
    bool followed; /* a column of times, or of sample numbers, shows where rows are missing */
    bool foreign;  /* it has a name, which does not say so */
    bool counts;   /* it numbers the samples */
    size_t column;
    Timeline timeline;
} Timing;

/* Picks the column that says it is the time; failing that the first, unless it says it is a signal;
 * and failing that one whose name hints at the time. Returns whether there is one. `skipped` has a
 * bit for each column that is not read. */
bool timing_choose(Timing *timing, const ScanLayout *layout, uint64_t skipped);

/* Takes that column's first values. The source's layout has the header's rate, or 0. If they are
 * times, sets the rate and gives the column its unit. A column that does not say that it is the
 * time is taken for it only if it agrees with any rate that is stated. */
bool timing_settle(Timing *timing, const Decimal *times, size_t count, const char *name,
                   double given_hz, Source *source, Error *error);

/* Takes the next row's time, and counts the rows that are missing before it. The error names
 * neither file nor row. */
bool timing_follow(Timing *timing, const Decimal *time, double rate_hz, uint64_t *missing,
                   Error *error);

/* Sets the source's rate from a step that a header states, perhaps rounded, in units of `unit_s`.
 * Returns the doubt that is left, as a share of the rate. */
double timing_adopt_step(const Decimal *step, double unit_s, const char *name, double given_hz,
                         Source *source);
