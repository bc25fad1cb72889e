/* The period of the force, by autocorrelation, and which of its multiples may be a revolution. */
#pragma once

#include "dsp/correlator.h"
#include "dsp/cutting/operation.h"

/* Lengths are in samples. */
typedef struct {
    double length;   /* the shortest after which the force repeats: a tooth's, or a revolution's */
    size_t pulses;   /* the teeth that show within it; 1 when none stand apart */
    size_t multiple; /* so many make a revolution; 0 when only the force's shape can tell */
    bool tone;       /* it is little more than a sinusoid, as a ringing sensor's is too */
    bool doubtful;
    bool against_hint;
} Period;

typedef struct {
    size_t flutes;            /* 0: unknown */
    double hint;              /* a revolution's length, to within about 10 %; 0: none */
    double shortest, longest; /* of a revolution */
    double sample_rate_hz;
} PeriodPrior;

/* Looks at the span, and failing that at ever shorter ends of it. */
bool period_find(Correlator *correlator, const History *history, Span span,
                 const PeriodPrior *prior, Period *period);
/* Whether so many periods could make a revolution. */
bool period_allows(const Period *period, const PeriodPrior *prior, size_t multiple);
