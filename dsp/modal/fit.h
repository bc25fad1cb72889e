/* Finds the modes in an FRF, and how many there are. */
#pragma once

#include "dsp/modal/frf.h"
#include "dsp/modal/least_squares.h"

typedef struct {
    double from_hz, to_hz;
    size_t max_modes;
} FitLimits;

/* Fits an axis's own entry. The modes come by rising frequency. `misfit` becomes the RMS of the
 * error over that of the FRF, each point weighted as in the fit. */
bool fit_modes(const Frf *frf, size_t axis, const FitLimits *limits, ModalFit *fit, double *misfit,
               Error *error);
/* Takes the window's added damping out of every entry, by the modes of its two axes. */
bool fit_remove_window(Frf *frf, const ModalFit fits[AXES], Error *error);
