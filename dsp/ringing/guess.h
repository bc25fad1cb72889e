/* Scans for the likeliest mode of an axis, to within about 2 %. It allocates nothing. */
#pragma once

#include "dsp/ringing/proof.h"

#define BROAD_STEPS 96 /* three decades */
#define MAX_CUT_MODES 3

/* It starts as zeros. */
typedef struct {
    size_t steps, tries;
    double nats[BROAD_STEPS]; /* what a broad mode gains at each frequency, from the top down */
    double most;
    AxisModes best; /* none, if no mode gains anything */
} FirstGuess;

/* Does a millisecond of work or so. Returns whether the guess is made. */
bool first_guess_step(FirstGuess *guess, const AxisEvidence *evidence);
/* The modes, which are in rising order, with the likeliest one more; or none if that gains nothing.
 */
AxisModes further_guess(const AxisEvidence *evidence, const AxisModes *modes);
/* The likeliest two modes, of which the upper lies between these frequencies; or none. */
AxisModes pair_guess(const AxisEvidence *evidence, double from_hz, double to_hz);
