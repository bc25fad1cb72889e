/* Puts turns on the angle grid, gives them out as revolutions, and sums up their cut. */
#pragma once

#include "dsp/params.h"
#include "dsp/reporter.h"
#include "dsp/sync/follower.h"
#include "dsp/sync/origin.h"

typedef struct Emitter Emitter;

/* Keeps the pointers. */
Emitter *emitter_create(const PipelineParams *params, const History *history,
                        const Reporter *reporter, Error *error);
/* The turn must lie within `valid`. Adds the flags that the history has for it. */
void emitter_process(Emitter *emitter, Turn turn, Span valid, const TurnRecord *record,
                     const Origin *origin);
/* The work of that, in samples. */
int64_t emitter_cost(const Emitter *emitter, Turn turn);
/* The revolutions from now on have another angle zero. */
void emitter_change_zero(Emitter *emitter);
/* Adds what the revolutions say to the cut's summary, and starts on a new cut. */
void emitter_finish(Emitter *emitter, Span cut, CutSummary *summary);
void emitter_destroy(Emitter *emitter);
