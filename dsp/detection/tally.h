/* The mean and variance of a span, which grows by other such spans. Gaps do not count. */
#pragma once

#include <math.h>

#include "dsp/history.h"

typedef struct {
    Span span;
    double count; /* of the samples that are there */
    Force mean;
    double variance; /* about that mean, summed over the axes */
    double within;   /* the part of it that lies within the spans that were added */
    Force moment;    /* the mean of the moments, where there are any */
} Tally;

static inline Tally tally_from(int64_t from)
{
    return (Tally){.span = {from, from}};
}

static inline Tally tally_of(Span span, ForceStats stats)
{
    if (isnan(stats.variance))
        return (Tally){.span = span};
    return (Tally){span, (double)span_length(span), stats.mean, stats.variance, 0, {0}};
}

/* Chan's update. The part follows the tally's span. */
static inline void tally_add(Tally *tally, const Tally *part)
{
    tally->span.to = part->span.to;
    if (part->count == 0)
        return;
    double share = part->count / (tally->count += part->count);
    Force step = part->mean - tally->mean;
    tally->mean += (float)share * step;
    tally->moment += (float)share * (part->moment - tally->moment);
    tally->within += share * (part->variance - tally->within);
    tally->variance +=
        share * (part->variance - tally->variance + (1 - share) * force_square(step));
}

/* The mean square about a level. */
static inline double tally_power(const Tally *tally, Force level)
{
    return tally->variance + force_square(tally->mean - level);
}
