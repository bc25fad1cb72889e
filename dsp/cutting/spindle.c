#include "dsp/cutting/spindle.h"

#include <math.h>
#include <stdbool.h>

#include "dsp/cutting/angles.h"

static double interpolate(const Spindle *spindle, bool power, double rpm)
{
    double below_rpm = -INFINITY, below = NAN, above_rpm = INFINITY, above = NAN;
    for (const SpindlePoint *at = spindle->curve; at < spindle->curve + spindle->count; at++) {
        double value = power ? at->power_kw : at->torque_nm;
        if (value > 0 && at->rpm <= rpm && at->rpm > below_rpm)
            below_rpm = at->rpm, below = value;
        if (value > 0 && at->rpm > rpm && at->rpm < above_rpm)
            above_rpm = at->rpm, above = value;
    }
    if (isnan(below) || isnan(above))
        return fmin(below, above);
    return below + (above - below) * (rpm - below_rpm) / (above_rpm - below_rpm);
}

double spindle_torque_nm(const Spindle *spindle, double rpm)
{
    double slowest_rpm = INFINITY, fastest_rpm = 0;
    for (size_t i = 0; i < spindle->count; i++) {
        slowest_rpm = fmin(slowest_rpm, spindle->curve[i].rpm);
        fastest_rpm = fmax(fastest_rpm, spindle->curve[i].rpm);
    }
    if (!(rpm > 0 && rpm <= fastest_rpm))
        return NAN;
    rpm = fmax(rpm, slowest_rpm);
    return fmin(interpolate(spindle, false, rpm),
                1e3 * interpolate(spindle, true, rpm) / (TURN_RAD * rpm / 60));
}
