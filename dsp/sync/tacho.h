/* The pulses of a tachometer, as the decoder has marked them in the history. Some may be missing,
 * and some doubled. */
#pragma once

#include "dsp/resample.h"

/* The last whole turn of a span that starts at a pulse. Fails if too few pulses agree. */
bool tacho_find_turn(const History *history, Span span, size_t pulses, Turn *turn);

typedef struct {
    size_t count;         /* of the pulses that lie where pulses should */
    double lag, variance; /* in turns, of their mean */
    double place;         /* where in the turn that is */
} TachoReading;

/* For a turn in which a pulse is expected at `phase`, give or take `tolerance`, both in turns. */
TachoReading tacho_measure(const History *history, Turn turn, size_t pulses, double phase,
                           double tolerance);
