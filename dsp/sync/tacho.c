#include "dsp/sync/tacho.h"

#include <math.h>

#include "base/macros.h"

#define LOOKED_AT 64   /* intervals */
#define AGREEMENT 0.05 /* between two intervals, beyond the sample that each end may be off by */
#define LEAST_AGREEING 3

/* The next pulse in a span, or its end. */
static int64_t next_pulse(const History *history, int64_t from, int64_t to)
{
    while (from < to && !(history_mark(history, from) & MARK_TACHO))
        from++;
    return from;
}

bool tacho_find_turn(const History *history, Span span, size_t pulses, Turn *turn)
{
    double times[LOOKED_AT + 1];
    size_t count = 0;
    for (int64_t i = span.to - 1; i >= span.from && count <= LOOKED_AT; i--)
        if (history_mark(history, i) & MARK_TACHO)
            times[count++] = history_tacho_time(history, i);

    /* The interval that fills most of the time, which neither a bounce nor a miss is. */
    double longest = 0, agreeing = 0;
    for (size_t i = 1; i < count; i++) {
        double interval = times[i - 1] - times[i], sum = 0, alike = 0;
        for (size_t j = 1; j < count; j++) {
            double other = times[j - 1] - times[j];
            double multiple = round(other / interval);
            if (multiple >= 1 && fabs(other - multiple * interval) < AGREEMENT * interval + 1) {
                sum += multiple == 1 ? other : 0;
                alike += multiple == 1;
            }
        }
        if (sum * alike > longest * agreeing) {
            longest = sum;
            agreeing = alike;
            *turn = (Turn){times[i], sum / alike * (double)pulses};
        }
    }
    if (agreeing < LEAST_AGREEING)
        return false;
    turn->start -=
        turn->length * ceil((turn->start + turn->length + 2 - (double)span.to) / turn->length);
    return true;
}

TachoReading tacho_measure(const History *history, Turn turn, size_t pulses, double phase,
                           double tolerance)
{
    TachoReading reading = {0};
    double pitch = 1 / (double)pulses, reach = fmin(tolerance, pitch / 4) * turn.length + 1;
    double first = phase - floor(phase / pitch) * pitch;
    for (size_t k = 0; k < pulses; k++) {
        double place = first + (double)k * pitch, expected = turn.start + place * turn.length;
        int64_t to = MIN((int64_t)(expected + reach) + 1, history->released);
        int64_t at = MAX((int64_t)(expected - reach), history_oldest(history));
        double nearest = INFINITY;
        for (; (at = next_pulse(history, at, to)) < to; at++) {
            double lag = history_tacho_time(history, at) - expected;
            nearest = fabs(lag) < fabs(nearest) ? lag : nearest;
        }
        if (isinf(nearest))
            continue;
        double share = 1 / (double)++reading.count;
        reading.lag += share * (nearest / turn.length - reading.lag);
        reading.place += share * (place - reading.place);
    }
    /* A sharp edge may lie anywhere between two samples. */
    reading.variance = 1 / (12 * turn.length * turn.length * (double)MAX(reading.count, 1));
    return reading;
}
