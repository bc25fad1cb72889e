/* The phase detector that goes by the force's direction, which turns with the tool wherever the
 * tool cuts. It tells where the tool's angle zero lies in a revolution whose shape has changed
 * since the reference, where that zero was found. Angles are in turns.
 *
 * With tool and cut known it fits the engagement. Otherwise it takes the N-th power of the force,
 * as a carrier is recovered from N-PSK, and its bias, which moves with the chip, counts as doubt.
 */
#pragma once

#include "dsp/cutting/engagement.h"
#include "dsp/results.h"

typedef enum {
    DIRECTION_NONE, /* one axis, or teeth that overlap too much */
    DIRECTION_POWER,
    DIRECTION_MODEL,
} DirectionKind;

/* It owns nothing, and may be copied. */
typedef struct {
    DirectionKind kind;
    size_t flutes;
    Harmonics reference;
    int sense;                /* -1 where the axes are mirrored, or the tool turns the other way */
    double complex coherence; /* of the reference */
    EngagementModel model;
    Engagement engagement; /* the latest */
} DirectionDetector;

typedef struct {
    bool measured;
    double zero;       /* how far into the revolution angle zero lies */
    double slip;       /* whole teeth by which it lies further, as the run-out shows */
    double noise_gain; /* its variance, over that of a template's lag */
    double bias_sd;    /* of the error that the change of shape may bring, measured or not */
} DirectionReading;

/* The reference starts at angle zero. `operation` is NULL unless that is the tool's, and `cut` is
 * the reference's own. Returns by how much later angle zero is, should the force show another depth
 * than that. */
double direction_init(DirectionDetector *detector, const Harmonics *reference, size_t flutes,
                      const Operation *operation, const Cut *cut);
DirectionReading direction_measure(DirectionDetector *detector, const Harmonics *revolution);
/* Gives the reference as it would be with the feed turned as this revolution's mean force shows.
 * Returns false where that cannot be known. */
bool direction_turn_reference(const DirectionDetector *detector, const Harmonics *revolution,
                              Harmonics *turned);
/* Of the revolution that was measured last; NaN without a model. */
Toolpath direction_toolpath(const DirectionDetector *detector);
