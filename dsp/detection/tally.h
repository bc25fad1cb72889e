/* The mean and variance of a growing span, from those of its frames. Gaps do not count. */
#pragma once

#include <math.h>

#include "base/macros.h"
#include "dsp/history.h"

typedef struct {
    Span span;
    double count;
    Force origin; /* the first frame's mean, about which the sums are taken */
    double sum[AXES], squares;
} Tally;

static inline Tally tally_from(int64_t from)
{
    return (Tally){.span = {from, from}};
}

/* The frame reaches from the end of the tally's span to `to`. */
static inline void tally_add(Tally *tally, Moments frame, int64_t to)
{
    double count = (double)(to - tally->span.to);
    tally->span.to = to;
    if (isnan(frame.variance))
        return;
    if (tally->count == 0)
        tally->origin = frame.mean;
    Force offset = frame.mean - tally->origin;
    tally->count += count;
    tally->squares += count * (frame.variance + force_dot(offset, offset));
    for (size_t axis = 0; axis < AXES; axis++)
        tally->sum[axis] += count * offset[axis];
}

static inline Moments tally_moments(const Tally *tally)
{
    Force offset = {0};
    double share = 1 / MAX(tally->count, 1);
    for (size_t axis = 0; axis < AXES; axis++)
        offset[axis] = (float)(share * tally->sum[axis]);
    double variance = share * tally->squares - force_dot(offset, offset);
    return (Moments){tally->origin + offset, (float)MAX(variance, 0)};
}
