/* From a measured FRF to the sensor's settings: modes, cross-talk, band and table. */
#pragma once

#include "dsp/modal/fit.h"

/* The fit also takes what is coherent beyond the band, as a resonance there is. */
#define FIT_OVER_BAND 2.0

typedef struct {
    FitLimits limits;
    bool unit_gain;      /* trust the sensor's calibration, and not the hammer's */
    const Sensor *known; /* its modes and cross-talk stand for what was not measured */
    double band_hz;      /* that the user asks for, or 0 */
} IdentifyParams;

typedef struct {
    ModalFit fit;
    double misfit;      /* see fit_modes */
    double trusted_hz;  /* by the coherence */
    double static_gain; /* as measured, even with `unit_gain` */
} AxisFindings;

/* Starts as zeros. */
typedef struct {
    Frf frf;
    AxisFindings axes[AXES]; /* for those that the FRF has */
    Sensor sensor;           /* with both models. It owns its table, and has few digits */
} Identified;

/* Fills in the rest from `frf`, and frees that of its window. */
bool identify_sensor(Identified *identified, const IdentifyParams *params, Error *error);
void identified_release(Identified *identified);
