/* A row of a table may hold channels that started at different times. This delays each column by
 * its start, so that a scan holds samples of one time. */
#pragma once

#include "drivers/driver.h"

/* Does nothing while it is all zeros. */
typedef struct {
    size_t width, longest; /* the delay, in scans */
    size_t delays[MAX_COLUMNS];
    double *ring; /* the last `longest` + 1 rows, each led by its index + 1 */
} Stagger;

/* Takes the start of each of the source's columns, from any origin, and tells the user if they
 * differ. A start that is NaN counts as the first. */
bool stagger_init(Stagger *stagger, const double *starts_s, double rate_hz, Source *source,
                  const char *name, Error *error);
/* Replaces the values of scan `index` with the delayed ones. Those that no row gave are NaN. */
void stagger_process(Stagger *stagger, uint64_t index, double *values);
void stagger_release(Stagger *stagger);
