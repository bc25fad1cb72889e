/* Tells air from cutting by the look of the force alone, when its size says nothing: at the start
 * of a recording, or when the noise has changed. Air is noise, drift and mains hum. */
#pragma once

#include "dsp/correlator.h"

typedef enum {
    LOOKS_LIKE_AIR,
    LOOKS_SMOOTH, /* like air, but so may a tool look that turns too slowly to repeat in the span */
    LOOKS_PERIODIC,
    LOOKS_UNEVEN, /* a burst, a step, pulses or a slow swell */
} Look;

/* The span should be 0.1 s, which holds whole periods of either mains frequency. */
Look air_examine(Correlator *correlator, const History *history, Span span, double sample_rate_hz);
/* Whether a span of twice that length shows a slow tool: it is smooth, and repeats or has pulses.
 */
bool air_hides_slow_tool(Correlator *correlator, const History *history, Span span,
                         double sample_rate_hz);
