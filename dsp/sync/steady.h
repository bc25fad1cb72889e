/* Whether a cut has reached its full engagement. During the entry the force's shape is not that of
 * the stated cut, and an angle zero taken from it would be wrong. */
#pragma once

#include "dsp/history.h"

typedef enum {
    LEVEL_ERRATIC, /* it jumps from period to period, as a dying ring or a random force does */
    LEVEL_CHANGING,
    LEVEL_STEADY,
} Level;

/* Compares the last `count` periods before `end` with the `count` before those. */
Level steady_judge(const History *history, int64_t end, double period, size_t count);
