/* Whether the spindle excites the sensor. On a mode the reading is many times the force, so it may
 * clip, and the smallest error of the FRF becomes a large error of the force. */
#pragma once

#include <stdbool.h>

#include "dsp/compensation/sensor.h"

typedef struct {
    size_t axis;
    double mode_hz;
    unsigned order;    /* of the spindle's harmonic that sits on the mode */
    double better_rpm; /* the nearest speed that clears every mode; 0 if none is within 15 % */
} Resonance;

/* Harmonics that lie too close together for any speed to avoid the mode are passed over. */
bool resonance_find(const Sensor *sensor, double rpm, size_t flutes, Resonance *resonance);
