/* Whether a cut has reached its full engagement. During the entry the force's shape is not that of
 * the stated cut, and an angle zero taken from it would be wrong. */
#pragma once

#include "dsp/history.h"

/* A two-sample test of the last `count` periods before `end` against the `count` before those. */
bool is_steady(const History *history, int64_t end, double period, size_t count);
