/* The second half of the pipeline: it turns a cut in the history into revolutions. It holds them
 * back until the force is steady, locks there, follows the spindle back to the start of the cut,
 * and from then on gives out each revolution as soon as the next one has placed its end.
 *
 * Work is counted in samples and taken off a budget, so that no call takes long, and the results
 * depend on the stream alone. */
#pragma once

#include "dsp/detection/detector.h"
#include "dsp/ringing/watch.h"
#include "dsp/status.h"

typedef struct Synchronizer Synchronizer;

/* What one call may do. */
typedef struct {
    int64_t samples; /* of turns that are followed or given out */
    int64_t fit_steps;
} SyncBudget;

/* Keeps the pointers. */
Synchronizer *synchronizer_create(const PipelineParams *params, PipelineInfo info,
                                  const History *history, Periodogram *periodogram,
                                  SensorWatch *watch, const Reporter *reporter, Error *error);
/* Catches up with the detector's cut. Returns true once that has ended and all of it is out. */
bool synchronizer_process(Synchronizer *sync, const Detection *detection, SyncBudget budget);
/* Then adds to the cut's summary, and is ready for the next. */
void synchronizer_summarise(Synchronizer *sync, const Detection *detection, CutSummary *summary);
void synchronizer_destroy(Synchronizer *sync);

/* A revolution's length in samples, or 0 while it is unknown. */
double synchronizer_period(const Synchronizer *sync);
bool synchronizer_locked(const Synchronizer *sync);
