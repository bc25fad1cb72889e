/* The autocorrelation of a stretch of force, summed over the axes. */
#pragma once

#include <stddef.h>

#include "dsp/history.h"

#define MAX_EXCERPT 16384

typedef struct Correlator Correlator;

/* A stretch of force, thinned to fit, lightly smoothed, and with its mean taken off. Gaps are
 * filled with zeros, which correlate with nothing. */
typedef struct {
    Force *force;
    size_t count;
    size_t step;          /* samples of the history to one of the excerpt */
    double variance;      /* of the stretch as it stands in the history */
    double kept_variance; /* what thinning and smoothing left of it */
} Excerpt;

/* Lags are in the excerpt's steps. A height of 1 is an exact repeat, in shape and in size. */
typedef struct {
    double lag, height;
} Peak;

Correlator *correlator_create(Error *error);
/* The caller may change the excerpt's force before it is correlated. */
Excerpt correlator_load(Correlator *correlator, const History *history, Span span);
void correlator_process(Correlator *correlator);
void correlator_destroy(Correlator *correlator);

/* A little over half the excerpt. */
double correlator_max_lag(const Correlator *correlator);
/* The first peak beyond `lag`. Its lag is 0 when there is none. Ripples on the central lobe are no
 * peaks. */
Peak correlator_next_peak(const Correlator *correlator, double lag);
/* The highest peak between two lags. Its height is -1 when there is none. */
Peak correlator_best_peak(const Correlator *correlator, double low, double high);
/* Whether what repeats at this lag is little more than one sinusoid, as a ringing sensor is. */
bool correlator_is_tone(const Correlator *correlator, Peak peak);
