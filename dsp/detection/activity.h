/* Whether the sensor is in air or under load, once the baseline is known: a CUSUM test finds a
 * departure from air, the departure is a cut if it has a mean force, and the cut lasts until the
 * force has come to rest again. The baseline learns in air only, so it cannot swallow a cut. */
#pragma once

#include "dsp/detection/blocks.h"
#include "dsp/detection/evidence.h"
#include "dsp/detection/signature.h"

typedef enum {
    ACTIVITY_AIR,
    ACTIVITY_SUSPECT, /* the force has left the air, but is not yet known to be a cut */
    ACTIVITY_LOADED,
} ActivityState;

/* It starts zeroed, but for the first three. */
typedef struct {
    Baseline *baseline;
    SignatureProbe probe;
    int64_t frame, patience;

    ActivityState state;
    double cusum;
    Tally unlearnt; /* the latest block of air, which may hold a cut's first touch */
    Tally reading;  /* since the force left the air */
    Stretch tail;   /* its latest part; under load, only since the force has faded */
    double shaking; /* the variance of louder air that has not yet been learnt */
    Tally last_block;
    Force offset; /* that the history has had taken off it */

    /* Under load. The span ends where the force last showed the tool at work. */
    Span span;
    Tally force;         /* the cut so far, less the zero */
    double log_variance; /* summed over its samples, so that a step hardly counts as vibration */
    double allowed;      /* the square of the mean that creep and a fading force may leave behind */
    double at_work;      /* the mean square above which a frame is the tool's */
    HumModel hum;        /* as it was learnt before the cut */
    bool air_follows;
    double moved; /* the square of that air's distance from the zero that was expected */
} Activity;

void activity_reset(Activity *activity);
void activity_process(Activity *activity, const Block *measured, BlockContext context);
/* Where the force started that is at work at the end of a span. */
int64_t activity_start_within(const Activity *activity, Span span);
/* Where the force that ends at `span.to` started, or the force that starts at `span.from` ended:
 * the change point against air of this level and variance. */
int64_t change_point(const History *history, Span span, int64_t frame, bool backwards, Force level,
                     double noise);
