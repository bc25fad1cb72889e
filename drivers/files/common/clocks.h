/* A recording may have a column of times for each channel, as in "Time, Fx, Time, Fy". One is
 * followed. The others tell when their channels start, and must keep in step with it. */
#pragma once

#include "drivers/files/common/timing.h"

typedef struct {
    uint64_t others;               /* a bit for each column of times but the one that is followed */
    double offsets_s[MAX_COLUMNS]; /* of each in the first row, after that one */
    bool drift_told;
} Clocks;

/* Finds the other clocks in the first row of codes, and sets `starts_s` for the columns of each.
 * `groups` has the struct or group of each column, or is NULL. */
void clocks_init(Clocks *clocks, const Timing *timing, const char *const *groups, const double *row,
                 double *starts_s, const ScanLayout *layout);
/* Tells the user once if the clocks of a row have drifted apart. */
void clocks_check(Clocks *clocks, const Timing *timing, const double *row, Source *source,
                  const char *name);
