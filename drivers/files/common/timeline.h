/* Follows a printed time column: measures its step, and finds where rows are missing. The times
 * may be rounded to more than a step, so that several rows show the same one. All values are in the
 * column's own unit. */
#pragma once

#include <stddef.h>

#include "drivers/files/common/decimal.h"

typedef struct {
    double step;
    double doubt; /* of the step, as a share of it */
    /* How the column is printed: the power of ten of its finest digit, and its most digits. */
    int finest_place, most_digits;
    bool started;
    double origin; /* the first time. Steps that were added to a large one would be rounded */
    double earliest, latest; /* bounds on the true time of the last row, after that */
    double strain;           /* the misfits so far, in steps, where a gap counts as one */
} Timeline;

/* Measures the step from the first times of a column, some of which may be NaN. Returns whether
 * they rise. `scratch` holds `count` zeros. */
bool timeline_fit(Timeline *timeline, const Decimal *times, size_t count, double *scratch);

/* How badly the times fit another step. The timeline must not have followed any yet. */
double timeline_strain(const Timeline *timeline, double step, const Decimal *times, size_t count);

/* Takes the next row's time, and returns how many steps late it is: 0, the count of the rows that
 * are missing before it, or a negative count if time went back. */
double timeline_follow(Timeline *timeline, const Decimal *time);
