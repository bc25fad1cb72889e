/* Tells whether raw samples look like random bytes, as they do when their type or byte order is
 * wrong, or when they are no samples at all. */
#pragma once

#include "dsp/input/scan.h"

/* Starts as zeros. */
typedef struct {
    size_t scans;
    double previous[MAX_COLUMNS];
    size_t wild[MAX_COLUMNS]; /* samples that no sensor would give */
} NoiseCheck;

/* Looks at the first scans of a stream. Returns true once: when it has seen enough, and found such
 * a column. `last` says that no more will come. */
bool noise_check_process(NoiseCheck *check, const ScanLayout *layout, const ScanBlock *block,
                         bool last, size_t *column);
