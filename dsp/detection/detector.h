/* Finds cuts and air in the history, and takes zero and hum off it. docs/method.md has the model.
 */
#pragma once

#include "dsp/params.h"
#include "dsp/reporter.h"
#include "dsp/spectral/periodogram.h"

/* A shorter gap passes through as missing samples. A longer one ends the cut. */
#define BRIDGED_GAP_S 0.25

typedef struct Detector Detector;

typedef struct {
    int64_t zeroed_from; /* INT64_MAX while no zero has been taken off */
    Force zero;          /* the latest that was */

    /* Of the open cut, or of the one that has just ended. */
    bool cutting;
    Span cut;    /* it ends where the force last showed the tool at work */
    Span unsure; /* where its zero is in doubt */
    double zero_variance;
} Detection;

typedef enum {
    DETECTED_NOTHING, /* it has gone as far as it can, or as its budget allows */
    DETECTED_START,
    DETECTED_END,
} Detected;

/* What the input is like. */
typedef struct {
    double band_hz;
    double resolution_n; /* the step of the coarsest channel; 0 for floating point */
    double range_n;      /* of the narrowest; 0 where it is not known */
} InputScale;

/* Keeps the pointers. */
Detector *detector_create(const PipelineParams *params, InputScale scale, History *history,
                          Periodogram *periodogram, const Reporter *reporter, Error *error);
/* Goes on through the history up to the next change, and releases what is final. It takes the
 * samples that it works on off `budget`. `period` is the spindle's in samples, or 0 while it is
 * unknown. With `last`, the history ends here, and so does a cut. */
Detected detector_process(Detector *detector, double period, bool last, int64_t *budget);
/* Of the cut that has just ended: fills in all that does not need revolutions, and warns of it. */
void detector_summarise(Detector *detector, CutSummary *summary);
/* Goes on at the history's new start, with what it knows of the air. */
void detector_reset(Detector *detector);
/* Takes on what `old` knows of the air. A reset must follow. */
void detector_take_over(Detector *detector, const Detector *old);
/* Takes the next block as air, which ends an open cut. */
void detector_zero(Detector *detector);
const Detection *detector_detection(const Detector *detector);
void detector_destroy(Detector *detector);

/* FLAG_UNZEROED and FLAG_ZERO_UNSURE, as they hold for any sample of a span. */
static inline unsigned detection_flags(const Detection *detection, Span span)
{
    if (span.from < detection->zeroed_from)
        return FLAG_UNZEROED;
    return span.from < detection->unsure.to && span.to > detection->unsure.from ? FLAG_ZERO_UNSURE
                                                                                : 0;
}
