/* Where cuts count: inside the trigger's gate, and inside the spans that the user has named. */
#pragma once

#include "dsp/history.h"
#include "dsp/params.h"
#include "dsp/reporter.h"

/* It starts zeroed. */
typedef struct {
    bool open, triggered;
    int64_t opened, closed;
    size_t blocks_outside; /* in a row, under load */
} Gate;

void gate_add_frame(Gate *gate, const History *history, const TimeSpans *cuts, Span frame,
                    double sample_rate_hz);
/* Warns once of a load that goes on while the trigger is off. */
void gate_add_block(Gate *gate, const Reporter *reporter, Span block, bool loaded);
/* The part of a load that lies in the latest opening. It may be empty. */
Span gate_clip(const Gate *gate, Span load);
