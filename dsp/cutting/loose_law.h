/* Fits the force model to a measured revolution when the material is unknown. Each of the
 * tangential, radial and axial loads is a mix of a few powers of the chip, which is close to any
 * law. The mix is linear, so for given radii and angle it is solved for directly. */
#pragma once

#include "dsp/cutting/force_model.h"
#include "dsp/cutting/nonnegative.h"

#define CHIP_POWERS 3
/* Two numbers for each order of each axis, and one for each weight in the mix. */
#define LOOSE_RESIDUALS (AXES * (2 * (MAX_ORDERS + 1) + CHIP_POWERS))

/* Lives wherever its user puts it, and owns nothing. */
typedef struct {
    /* The measurement, scaled so that the squares of its varying part add up to 1. What was not
     * measured has a weight of 0. */
    Harmonics measured;
    double energy; /* the sum of all its squares */
    size_t value_count;
    /* The force of each term of the mix, each scaled to a sum of squares of 1. The tangential terms
     * come first, and hold the axial terms as their z. */
    double complex terms[2 * CHIP_POWERS][AXES][MAX_ORDERS + 1];
    NormalEquations plane, axial;
} LooseLaw;

/* Returns false when the measurement is not finite or does not vary. */
bool loose_law_set_measurement(LooseLaw *law, const Harmonics *measured);
/* Takes the chips that the kinematics hold. `model` serves as scratch. */
void loose_law_set_chips(LooseLaw *law, ForceModel *model, const Kinematics *kinematics);
/* The sum of squares that the best mix leaves, if the tool's angle is zero `zero_rad` into the
 * measured revolution. `residuals` may be NULL. */
double loose_law_fit(LooseLaw *law, double zero_rad, double residuals[LOOSE_RESIDUALS]);
