/* Finds cuts and air in the history, and takes the zero off it. docs/method.md gives the rules. */
#pragma once

#include "dsp/correlator.h"
#include "dsp/params.h"
#include "dsp/reporter.h"

/* A shorter gap passes through as missing samples. A longer one ends the cut. */
#define BRIDGED_GAP_S 0.25

typedef struct Detector Detector;

typedef struct {
    int64_t released;    /* the history is final up to here */
    int64_t zeroed_from; /* INT64_MAX while no zero has been taken off */
    Force zero;          /* the latest that was */

    /* Of the open cut, or of the one that has just ended. */
    bool cutting;
    Span cut;   /* it ends where the force last showed the tool at work */
    Force mean; /* over that span, once it has ended */
    Force zero_at_start;
    Force drift; /* per sample */
} Detection;

typedef enum {
    DETECTED_NOTHING, /* all of the history has been seen */
    DETECTED_START,
    DETECTED_END,
} Detected;

/* Keeps the pointers. `resolution_n` is the step of the coarsest channel. */
Detector *detector_create(const PipelineParams *params, double resolution_n, History *history,
                          Correlator *correlator, const Reporter *reporter, Error *error);
/* Goes on through the history, up to the next change. `period` is the spindle's in samples, or 0
 * while it is unknown. With `last`, the history ends here, and so does a cut. */
Detected detector_process(Detector *detector, double period, bool last);
/* Goes on at the history's new start, with what it knows of zero and noise. */
void detector_reset(Detector *detector);
/* Takes on what `old` knows of zero and noise. A reset must follow. */
void detector_take_over(Detector *detector, const Detector *old);
/* Ends an open cut, and takes the next block as air. */
void detector_zero(Detector *detector);
const Detection *detector_detection(const Detector *detector);
void detector_destroy(Detector *detector);
