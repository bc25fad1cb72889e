/* The logarithmic grid of frequencies on which the sensor is judged. Modes that move together are
 * then a shift along it. */
#pragma once

#include <math.h>

#define GRID_STEP 0.0025 /* half the half-width of the sharpest published mode */
#define GRID_LOWEST_HZ 25.0
#define GRID_BINS 3584 /* to 195 kHz */

static inline double grid_position(double frequency_hz)
{
    return log(frequency_hz / GRID_LOWEST_HZ) / GRID_STEP;
}

static inline double grid_hz(double position)
{
    return GRID_LOWEST_HZ * exp(position * GRID_STEP);
}
