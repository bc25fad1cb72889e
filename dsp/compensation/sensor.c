#include "dsp/compensation/sensor.h"

double complex axis_response(const AxisModes *axis, double frequency_hz)
{
    double complex sum = axis->count ? 0 : 1;
    for (size_t m = 0; m < axis->count; m++) {
        const Mode *mode = &axis->modes[m];
        double r = frequency_hz / mode->frequency_hz;
        sum += mode->static_gain / (1 - r * r + 2 * I * mode->damping * r);
    }
    return sum;
}
