/* The second half of the pipeline: it turns a cut in the history into revolutions. It holds them
 * back until the force is steady, locks there, follows the spindle back to the start of the cut,
 * and from then on gives out each revolution as soon as the next one has placed its end. */
#pragma once

#include "dsp/detection/detector.h"
#include "dsp/params.h"
#include "dsp/status.h"

typedef struct Synchronizer Synchronizer;

/* Keeps the pointers. */
Synchronizer *synchronizer_create(const PipelineParams *params, PipelineInfo info,
                                  const History *history, Correlator *correlator,
                                  const Reporter *reporter, Error *error);
/* Catches up with an open cut. */
void synchronizer_process(Synchronizer *sync, const Detection *detection);
/* Gives out the rest of a cut that has ended, adds to its summary, and is ready for the next. */
void synchronizer_finish(Synchronizer *sync, const Detection *detection, CutSummary *summary);
void synchronizer_destroy(Synchronizer *sync);

/* A revolution's length in samples, or 0 while it is unknown. */
double synchronizer_period(const Synchronizer *sync);
bool synchronizer_locked(const Synchronizer *sync);
