#include "dsp/cutting/harmonics.h"

#include "base/macros.h"
#include "dsp/cutting/angles.h"

#define ALIGN_STEPS 720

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

void harmonics_turn(Harmonics *harmonics, double angle_rad)
{
    double cosine = cos(angle_rad), sine = sin(angle_rad);
    for (size_t k = 0; k <= harmonics->top_order; k++) {
        double complex x = harmonics->orders[AXIS_X][k], y = harmonics->orders[AXIS_Y][k];
        harmonics->orders[AXIS_X][k] = cosine * x - sine * y;
        harmonics->orders[AXIS_Y][k] = sine * x + cosine * y;
    }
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

double harmonics_align(const Harmonics *earlier, const Harmonics *later, double *correlation)
{
    Harmonics cross = {.top_order = MIN(earlier->top_order, later->top_order)};
    double energies[2] = {1e-30, 1e-30};
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t k = 1; k <= cross.top_order; k++) {
            cross.orders[0][k] += later->orders[axis][k] * conj(earlier->orders[axis][k]);
            energies[0] += 2 * pow(cabs(earlier->orders[axis][k]), 2);
            energies[1] += 2 * pow(cabs(later->orders[axis][k]), 2);
        }
    double step_rad = TURN_RAD / ALIGN_STEPS, best_rad = 0, highest = -INFINITY;
    for (int step = 0; step < ALIGN_STEPS; step++) {
        double value = harmonics_at(&cross, 0, step * step_rad);
        best_rad = value > highest ? step * step_rad : best_rad;
        highest = fmax(highest, value);
    }
    double before = harmonics_at(&cross, 0, best_rad - step_rad);
    double after = harmonics_at(&cross, 0, best_rad + step_rad);
    double curvature = 2 * highest - before - after;
    best_rad += curvature > 0 ? step_rad * (after - before) / (2 * curvature) : 0;
    *correlation = highest / sqrt(energies[0] * energies[1]);
    return best_rad / TURN_RAD - floor(best_rad / TURN_RAD);
}
