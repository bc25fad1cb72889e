#include "dsp/cutting/harmonics.h"

#include "dsp/cutting/angles.h"

size_t harmonics_top_order(double band_hz, double rpm, size_t points)
{
    size_t held = (points - 1) / 2;
    return (size_t)fmin(fmin(band_hz * 60 / rpm, MAX_ORDERS), (double)held);
}

void harmonics_from_points(Harmonics *harmonics, const Force *force, size_t points)
{
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t k = 0; k <= harmonics->top_order; k++)
            harmonics->orders[axis][k] = 0;
    for (size_t p = 0; p < points; p++) {
        double complex step = cexp(-I * TURN_RAD * (double)p / (double)points);
        double complex turn = 1 / (double)points;
        for (size_t k = 0; k <= harmonics->top_order; k++, turn *= step)
            for (size_t axis = 0; axis < AXES; axis++)
                harmonics->orders[axis][k] += (double)force[p][axis] * turn;
    }
}

void harmonics_delay(Harmonics *harmonics, double angle_rad)
{
    double complex step = cexp(-I * angle_rad), turn = 1;
    for (size_t k = 0; k <= harmonics->top_order; k++, turn *= step)
        for (size_t axis = 0; axis < AXES; axis++)
            harmonics->orders[axis][k] *= turn;
}

double harmonics_at(const Harmonics *harmonics, size_t axis, double angle_rad)
{
    double complex step = cexp(I * angle_rad), sum = 0;
    for (size_t k = harmonics->top_order; k > 0; k--)
        sum = (sum + harmonics->orders[axis][k]) * step;
    return creal(harmonics->orders[axis][0] + 2 * sum);
}

double harmonics_axis_distance(const Harmonics *measured, const Harmonics *model, size_t axis)
{
    double distance = 0;
    for (size_t k = 0; k <= measured->top_order && measured->has_axis[axis]; k++) {
        double complex left = measured->orders[axis][k] - (model ? model->orders[axis][k] : 0);
        distance = hypot(distance, harmonics_weight(measured, axis, k) * cabs(left));
    }
    return distance;
}

double harmonics_distance(const Harmonics *measured, const Harmonics *model)
{
    double distance = 0;
    for (size_t axis = 0; axis < AXES; axis++)
        distance = hypot(distance, harmonics_axis_distance(measured, model, axis));
    return distance;
}
