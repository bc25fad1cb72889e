/* Puts hits through the very filter that the pipeline would use, and compares what comes out with
 * the hammer's force. */
#pragma once

#include "dsp/modal/identify.h"

#define EXAMPLE_POINTS 400

/* What is compared with the hammer. The reading is divided by its static gain, and no more. */
typedef enum {
    VALIDATION_READING,
    VALIDATION_MODES,
    VALIDATION_MEASURED,
    VALIDATION_KINDS
} ValidationKind;

typedef struct {
    double misfit;  /* RMS in the band, on all axes, over the hammer's RMS; NaN if not known */
    double flat_hz; /* the gain is within 10 % up to here */
    double example_n[EXAMPLE_POINTS]; /* of one hit, along its axis */
} Score;

typedef struct {
    size_t hits;
    bool left_out; /* or else there were too few, and the fit has seen them */
    Score scores[VALIDATION_KINDS];
    double example_step_s;
    double hammer_n[EXAMPLE_POINTS];
} AxisValidation;

typedef struct {
    double band_hz;
    AxisValidation axes[AXES];
    double misfits[VALIDATION_KINDS]; /* RMS over the axes */
} Validation;

/* Identifies the sensor without every third hit, and tries both models on those. With no hit to
 * spare, it tries `whole`, which was identified from all of them. */
bool validation_run(Validation *validation, Spectra *spectra, const Hits *hits,
                    const IdentifyParams *params, const Identified *whole, Error *error);
/* The modes, unless the table is clearly better. */
SensorModel validation_better_model(const Validation *validation);
