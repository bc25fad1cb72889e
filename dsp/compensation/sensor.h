/* The dynamometer's frequency response: reading = crosstalk x (FRF x force). */
#pragma once

#include <complex.h>
#include <stddef.h>

#include "dsp/axes.h"

#define MAX_MODES 8

typedef struct {
    double frequency_hz;
    double damping; /* ratio to critical */
    double static_gain;
} Mode;

typedef struct {
    size_t count; /* none: the axis reads the force as it is */
    Mode modes[MAX_MODES];
} AxisModes;

typedef struct {
    AxisModes axes[AXES];
    double crosstalk[AXES][AXES];
} Sensor;

/* Reading over force of one axis, before cross-talk. A lag has a negative phase. */
double complex axis_response(const AxisModes *axis, double frequency_hz);
