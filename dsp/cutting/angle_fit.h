/* Finds the tool's true angle, and its run-out, from a mean revolution that starts at any angle. It
 * fits the force model under a law loose enough for any material. Only creation allocates. */
#pragma once

#include <complex.h>

#include "base/error.h"
#include "dsp/axes.h"
#include "dsp/cutting/operation.h"

#define MAX_ORDERS 64

/* A revolution by its harmonics. With t from 0 to 1 over the revolution, an axis's force is
 * orders[0] + 2 Re sum(orders[k] exp(2 pi i k t)) for k from 1 to `top_order`. */
typedef struct {
    size_t top_order; /* the last that lies in the exact band, at most MAX_ORDERS */
    bool has_axis[AXES];
    bool zeroed; /* false: orders[0] includes an unknown offset */
    double complex orders[AXES][MAX_ORDERS + 1];
} Harmonics;

typedef struct {
    double zero_turns; /* the t, from 0 to 1, at which the tool's angle is zero */
    double misfit;     /* RMS of what the model leaves, over the RMS of the varying force */
    double runout_mm;
    bool runout_is_lower_bound;          /* a tooth does not cut, so it may be any shorter */
    double radius_offset_mm[MAX_FLUTES]; /* of each tooth from tooth 0; none is positive */
} AngleFitResult;

typedef struct AngleFit AngleFit;

/* The operation must lack nothing: see operation_missing. Its run-out is not used. */
AngleFit *angle_fit_create(const Operation *operation, Error *error);
AngleFitResult angle_fit_process(AngleFit *fit, const Harmonics *measured);
/* Tries the forces with x and y swapped and their signs changed. If one such wiring fits far better
 * than `misfit`, the result for the forces as they are, returns a phrase that names it, such as
 * "fx and fy swapped". Otherwise returns NULL. */
const char *angle_fit_diagnose(AngleFit *fit, const Harmonics *measured, double misfit);
void angle_fit_destroy(AngleFit *fit);
