/* Angles are radians inside the numerics, and degrees wherever a user sees them. */
#pragma once

#include <math.h>

#define TURN_RAD (2 * M_PI)

static inline double radians(double angle_deg)
{
    return angle_deg * (M_PI / 180);
}

static inline double degrees(double angle_rad)
{
    return angle_rad * (180 / M_PI);
}
