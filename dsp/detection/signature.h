/* Tells what a stretch of force looks like, where its size and its mean say nothing. */
#pragma once

#include "dsp/detection/tally.h"
#include "dsp/spectral/comb.h"

typedef enum {
    SIGNATURE_NOISE, /* broadband shaking, hum or unbalance: air, or a steady force such as turning
                      */
    SIGNATURE_SLOW,  /* it varies too slowly for the stretch to show how */
    SIGNATURE_TONE,  /* one sinusoid: unbalance of unknown speed, or equal teeth in a slot */
    SIGNATURE_LINES, /* a family of harmonics in noise: teeth, or a rough spindle */
    SIGNATURE_TEETH, /* pulses, or hardly anything but such a family */
} Signature;

/* What it needs, all borrowed. */
typedef struct {
    const History *history;
    Periodogram *periodogram;
    double spindle; /* the frequency that cut.rpm gives, in cycles a sample; or 0 */
} SignatureProbe;

/* Of as much of the span as the history still holds. Variance under `floor` is rounding. */
Signature signature_of(const SignatureProbe *probe, Span span, double floor);
