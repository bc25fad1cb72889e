/* The amplifiers' zero, which can only creep: an offset and a drift, by weighted regression through
 * the means of blocks of air. Times are in seconds, and variances are summed over the axes. */
#pragma once

#include <stdbool.h>

#include "dsp/axes.h"

/* Air is forgotten with this time constant, so that the zero can follow a plate that cools. */
#define AIR_MEMORY_S 3.0
/* Blocks of the same air differ in variance by less than this factor. */
#define SAME_VARIANCE 3.0

/* It starts zeroed. */
typedef struct {
    bool known;
    double first_s, last_s; /* the air that it has seen since it was last broken */
    Force level;            /* at last_s */
    Force drift;            /* a second, shrunk towards none as far as it could be chance */
    Force slope;            /* of the regression as it is */
    double level_variance, drift_variance;
    double scatter; /* the variance of a block's mean about it */
    double noise;   /* the variance of a sample in air */

    /* The regression: the weight, the weighted means, and the sums of products about those. */
    double weight, mean_s, mean[AXES], tt, ty[AXES], yy;
    /* What earlier air said of the drift. Its precision is one over its variance. */
    Force earlier_drift;
    double earlier_precision;
} Zero;

/* `noise` is the variance of one of the block's `count` independent samples. */
void zero_add_block(Zero *zero, double time_s, Force mean, double noise, double count);
/* The next block, at about this time, starts a new line, as a cut's heat may have moved the level.
 */
void zero_break(Zero *zero, double time_s);

/* What the air says of one instant. */
typedef struct {
    Force zero, drift;
    double variance; /* of that zero */
    double noise;    /* the variance of a sample */
} AirEstimate;

/* Forwards from the air that it has seen, or backwards. NaN if it has seen none. */
Force zero_at(const Zero *zero, double time_s);
AirEstimate zero_estimate(const Zero *zero, double time_s);
/* The square of the force that a reading shows at least: drift may go on, or stop at any time. */
double zero_least_load(const Zero *zero, double time_s, Force reading);
