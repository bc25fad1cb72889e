/* Finds the tool's true angle, and its run-out, from a mean revolution that starts at any angle. It
 * fits the force model under a law loose enough for any material. Only creation allocates. */
#pragma once

#include "base/error.h"
#include "dsp/cutting/cutter.h"

typedef struct {
    double zero_turns; /* the t, from 0 to 1, at which the tool's angle is zero */
    /* RMS of what the model leaves, over the RMS of the varying force. It is 1 for a force that is
     * constant or not finite. */
    double misfit;
    double zero_sd_rad; /* from how much worse the fit is to either side */
    /* False when the force leaves the angle open by more than about 2 degrees, as when it is nearly
     * constant or has too few orders in band. Which of two equal teeth is first does not count. */
    bool determined;
    double runout_mm;
    bool runout_is_lower_bound;          /* a tooth does not cut, so it may be any shorter */
    double radius_offset_mm[MAX_FLUTES]; /* of each tooth from tooth 0; none is positive */
    Mounting mounting; /* the same angle and radii, as the force model takes them */
    Cut cut;           /* the stated one, with the depths that were fitted */
    /* A mistake in the wiring or the settings without which the force would fit far better, such as
     * "fx and fy swapped"; or NULL. */
    const char *mistake;
} AngleFitResult;

/* How far the stated radial and axial depth are believed. */
typedef enum {
    DEPTHS_STATED,
    DEPTHS_DOUBTED, /* the angle is that of other depths if those fit far better; not the misfit */
    DEPTHS_FREE,    /* the cut is changing, so it need not be the stated one */
} DepthTrust;

typedef struct AngleFit AngleFit;

/* The operation must lack nothing: see operation_missing. Its run-out is not used. */
AngleFit *angle_fit_create(const Operation *operation, Error *error);
/* The whole fit in one call, at the stated depths. It looks for no mistake. */
AngleFitResult angle_fit_process(AngleFit *fit, const Harmonics *measured);
/* Tries the forces with x and y swapped and their signs changed, and the other strategy. Returns
 * the mistake without which they fit far better than `misfit`, or NULL. */
const char *angle_fit_diagnose(AngleFit *fit, const Harmonics *measured, double misfit);
/* Both in short steps, of which the last returns true and gives the result. It looks for a mistake
 * if the misfit is over `suspect`. */
void angle_fit_start(AngleFit *fit, const Harmonics *measured, double suspect, DepthTrust trust);
bool angle_fit_step(AngleFit *fit, AngleFitResult *result);
/* The work in a step, in that of one square-ended tooth: some 25 µs. */
size_t angle_fit_step_cost(const Operation *operation);
void angle_fit_destroy(AngleFit *fit);
