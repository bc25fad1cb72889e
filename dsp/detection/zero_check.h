/* How sure the zero is that is held through a cut, and what the air after the cut says of it. */
#pragma once

#include "dsp/detection/activity.h"
#include "dsp/reporter.h"

typedef struct {
    AirEstimate at_start;
    double variance, most_variance; /* of the zero: the latest, and the largest in the cut */
    double hum_doubt, blocks; /* the sum of the share of the hum's variance that may be left */
} ZeroCheck;

void zero_check_start(ZeroCheck *check, const Baseline *baseline, int64_t at);
/* Takes a block under load, and returns whether its zero is in doubt. */
bool zero_check_process(ZeroCheck *check, const Activity *activity, Span block);
/* Of a zeroed cut: fills in zero, drift and hum, and flags and warns of a zero in doubt. */
void zero_check_summarise(const ZeroCheck *check, const Activity *activity,
                          const Reporter *reporter, Span cut, CutSummary *summary);
