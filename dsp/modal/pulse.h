/* What the first moments of a hit tell: its peak, width, axis and faults. */
#pragma once

#include <stdint.h>

#include "dsp/modal/hit.h"

/* Consecutive scans in newtons. */
typedef struct {
    Signals signals;
    size_t length;
    float *samples;   /* [length][signals.count] */
    uint8_t *clipped; /* [length] */
} Trace;

static inline double trace_at(const Trace *trace, size_t index, size_t signal)
{
    return trace->samples[index * trace->signals.count + signal];
}

/* Where the hammer has left its rest. */
typedef struct {
    size_t start;
    size_t span; /* a second pulse within so many samples belongs to the same hit */
    double rest_n, noise_n;
} Disturbance;

/* A disturbance is this many times the noise. */
#define CLEAR_OF_NOISE 8

/* Fills in the hit down to its fault, and its onset and pulse_end as indices of the trace. Returns
 * the index of the peak. */
size_t pulse_examine(const Trace *trace, const Disturbance *disturbance, Hit *hit);
