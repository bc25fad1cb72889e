/* One channel of a TDMS file as a column. A file may hold all of one channel before any of the
 * next, so each walks the segments on its own. */
#pragma once

#include "drivers/files/tdms/segments.h"

typedef struct {
    size_t object;
    const TdmsScales *scales; /* that are applied to each sample; NULL if the column applies them */
    size_t stretch_count;
    SampleStretch *stretches;
    Walker *walker;
    uint64_t count, used; /* of its values in the walker's segment */
} Track;

/* The row after its last sample. */
uint64_t track_end(const Track *track);
/* The first stretch that ends after this row, or NULL. */
const SampleStretch *track_stretch_from(const Track *track, uint64_t row);
/* Stores rows `spacing` doubles apart, with NaN where it has no sample. `first` is 0, or passes
 * over none of its samples. */
bool track_read(Track *track, uint64_t first, size_t count, double *values, size_t spacing,
                Error *error);
void track_release(Track *track);
