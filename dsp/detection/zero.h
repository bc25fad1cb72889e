/* The amplifiers' zero and drift: a straight line through the means of the latest blocks of air. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "dsp/axes.h"

#define ZERO_BLOCKS 64

/* It starts zeroed. Time is in samples. */
typedef struct {
    bool known;
    double at;
    double level[AXES];
    double drift[AXES];
    double weight[AXES]; /* of the drift: one over its variance */
    /* The drift from earlier air, which stands until this air gives a surer one. */
    double earlier_drift[AXES], earlier_weight[AXES];

    size_t count;
    double least_variance; /* of a block's mean */
    double times[ZERO_BLOCKS];
    Force means[ZERO_BLOCKS];
} Zero;

/* `noise` is the variance of a sample, summed over the axes, and `length` the block's samples. */
void zero_add_block(Zero *zero, double time, Force mean, double noise, double length);
/* The next block starts a new line, since a cut may move the level. Until then the old one holds.
 */
void zero_break(Zero *zero);
/* Takes the latest block back, unless it is needed. */
void zero_drop_latest(Zero *zero);
/* The variance that the drift's uncertainty gives the zero, summed over the axes. */
double zero_doubt(const Zero *zero, double time);
Force zero_at(const Zero *zero, double time);
