/* What a mean revolution says of the tool: whether it is a revolution at all, and where its angle
 * is zero. It fits the force model when tool and cut are given, and else goes by the shape. */
#pragma once

#include "dsp/cutting/harmonics.h"
#include "dsp/results.h"
#include "dsp/sync/period.h"

typedef struct OriginFinder OriginFinder;

typedef struct {
    double turns; /* from the start of the mean revolution to angle zero */
    AngleZero kind;
    double first_tooth_deg;
    unsigned flags;    /* FLAG_MISFIT, FLAG_AMBIGUOUS */
    char problem[320]; /* with a flag: what to tell the user */
} Origin;

/* Keeps the pointer. */
OriginFinder *origin_finder_create(const Operation *operation, Error *error);
/* How many periods make a revolution, given the mean of one period. */
size_t origin_finder_multiple(OriginFinder *finder, const Harmonics *harmonics,
                              const Period *period, const PeriodPrior *prior, bool *sure);
Origin origin_finder_process(OriginFinder *finder, const Harmonics *harmonics);
void origin_finder_destroy(OriginFinder *finder);
