/* The length of a revolution. Each comb of the spectrum may be that of the revolution or, where
 * teeth are alike, that of a tooth. Every such hypothesis is scored once, as a log-likelihood. */
#pragma once

#include "dsp/spectral/comb.h"

/* Lengths are in samples. */
typedef struct {
    double length;
    size_t flutes;  /* as given, or as the force shows them */
    bool ambiguous; /* the runner-up is not far behind */
    double rival;   /* its length */
    bool against_prior;
} Period;

typedef struct {
    size_t flutes;            /* 0: unknown */
    double hint;              /* a revolution's length, to within RPM_ERROR; 0: none */
    double shortest, longest; /* of a revolution */
    bool has_plane;           /* both x and y are measured */
    double arc, helix_lag;    /* in turns, of the stated cut; 0 where that or the zero is unknown */
} PeriodPrior;

/* Looks at the span, or at as much of its end as shows the force's highest lines. */
bool period_find(Periodogram *periodogram, const History *history, Span span,
                 const PeriodPrior *prior, Period *period);
/* Whether two lengths agree as well as a spindle does with its stated speed. */
bool period_is_near(double length, double other);
