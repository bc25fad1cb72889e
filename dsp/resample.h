/* The force at evenly spaced instants of the history. Positions are in samples. */
#pragma once

#include <stddef.h>

#include "dsp/history.h"

/* One revolution in time. */
typedef struct {
    double start, length;
} Turn;

/* Whether the span holds all that interpolation between samples needs for the turn. */
static inline bool turn_within(Turn turn, Span span)
{
    return turn.start >= (double)span.from && turn.start + turn.length < (double)(span.to - 1);
}

/* These read from floor(start) to floor(start + length) + 1. */
void resample_linear(const History *history, Turn turn, size_t points, Force *out);
/* Each point is the mean of `parts` that are spread over the step that follows it. */
void resample_averaged(const History *history, Turn turn, size_t points, size_t parts, Force *out);

#define SINC_ZEROS 16
#define SINC_RESOLUTION 256

/* One side of a windowed sinc. */
typedef struct {
    float kernel[SINC_ZEROS * SINC_RESOLUTION + 2];
} Sinc;

void sinc_init(Sinc *sinc);
/* How many samples to either side of the turn resample_sinc would like to read. */
double sinc_reach(Turn turn, size_t points);
/* Band-limited to what both the samples and the points can carry. It reads within `valid` only. */
void resample_sinc(const Sinc *sinc, const History *history, Span valid, Turn turn, size_t points,
                   Force *out);
