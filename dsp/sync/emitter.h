/* Puts turns on the angle grid, gives them out as revolutions, and sums up their cut. */
#pragma once

#include "dsp/params.h"
#include "dsp/reporter.h"
#include "dsp/sync/origin.h"
#include "dsp/sync/resample.h"

typedef struct Emitter Emitter;

/* Keeps the pointers. */
Emitter *emitter_create(const PipelineParams *params, const History *history,
                        const Reporter *reporter, Error *error);
/* The turn must lie within `valid`. Adds the flags that the history has for it. Unless `counted`,
 * it stays out of the mean. */
void emitter_process(Emitter *emitter, Turn turn, Span valid, unsigned flags, const Origin *origin,
                     bool counted);
/* Starts the mean anew, since angle zero has changed. */
void emitter_restart_mean(Emitter *emitter);
/* Adds what the revolutions say to the cut's summary, and starts on a new cut. */
void emitter_finish(Emitter *emitter, CutSummary *summary);
void emitter_destroy(Emitter *emitter);
