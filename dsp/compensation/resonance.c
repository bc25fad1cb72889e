#include "dsp/compensation/resonance.h"

#include <math.h>

/* Distances from a mode in half-power half-widths, which are its damping times its frequency. */
#define ON_MODE 3.0
#define CLEAR 6.0

static bool excites(const Sensor *sensor, double rpm, size_t flutes, double widths,
                    Resonance *resonance)
{
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t m = 0; m < sensor->axes[axis].count; m++) {
            const Mode *mode = &sensor->axes[axis].modes[m];
            double mode_hz = sensor_mode_hz(sensor, axis, m);
            double width_hz = mode->damping * mode_hz, spindle_hz = rpm / 60;
            /* If not every harmonic can be kept clear, the teeth's strong ones still may. */
            double step = spindle_hz > 3 * CLEAR * width_hz ? 1 : fmax(1, (double)flutes);
            double order = step * round(mode_hz / (step * spindle_hz));
            if (step * spindle_hz > 3 * CLEAR * width_hz && order > 0 && order < 1000 &&
                fabs(order * spindle_hz - mode_hz) < widths * width_hz) {
                *resonance = (Resonance){axis, mode_hz, (unsigned)order, 0};
                return true;
            }
        }
    return false;
}

bool resonance_find(const Sensor *sensor, double rpm, size_t flutes, Resonance *resonance)
{
    if (!excites(sensor, rpm, flutes, ON_MODE, resonance))
        return false;
    double unit = pow(10, floor(log10(rpm)) - 2); /* three digits, as one would program it */
    for (int step = 1; step * unit <= 0.15 * rpm; step++)
        for (int side = -1; side <= 1; side += 2) {
            double candidate = unit * (round(rpm / unit) + side * step);
            if (!excites(sensor, candidate, flutes, CLEAR, &(Resonance){0})) {
                resonance->better_rpm = candidate;
                return true;
            }
        }
    return true;
}
