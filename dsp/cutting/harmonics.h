/* A revolution by its harmonics: the form in which model and measurement meet in the same band. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "dsp/axes.h"
#include "dsp/phasor.h"

#define MAX_ORDERS 64
/* A low-pass is down by 5 % at this share of its band, and bends the force from there. */
#define LOWPASS_EXACT 0.75

/* With t from 0 to 1 over the revolution, an axis's force is
 * orders[0] + 2 Re sum(orders[k] exp(2 pi i k t)) for k from 1 to `top_order`. */
typedef struct {
    size_t top_order; /* the last that lies in the exact band, at most MAX_ORDERS */
    bool has_axis[AXES];
    bool zeroed; /* false: orders[0] includes an unknown offset */
    double complex orders[AXES][MAX_ORDERS + 1];
    double zero_variance; /* of orders[0], by the zero's doubt */
} Harmonics;

/* The last order that lies in the band, and that so many points a revolution can hold. */
size_t harmonics_top_order(double band_hz, double rpm, size_t points);
/* Fills in the orders that `top_order` asks for, from evenly spaced points. */
void harmonics_from_points(Harmonics *harmonics, const Force *force, size_t points);
/* Makes the force come so much later. */
void harmonics_delay(Harmonics *harmonics, double angle_rad);
/* Turns the force in the plane, anticlockwise. */
void harmonics_turn(Harmonics *harmonics, double angle_rad);
double harmonics_at(const Harmonics *harmonics, size_t axis, double angle_rad);

/* The harmonic of x + iy, whose order may be negative. */
static inline double complex harmonics_in_plane(const Harmonics *harmonics, long order)
{
    double complex x = harmonics->orders[AXIS_X][labs(order)];
    double complex y = harmonics->orders[AXIS_Y][labs(order)];
    double sign = order < 0 ? -1 : 1;
    return CMPLX(creal(x) - sign * cimag(y), sign * cimag(x) + creal(y));
}

/* By how much an order counts towards the RMS, by Parseval: 0 for what was not measured. */
static inline double harmonics_weight(const Harmonics *measured, size_t axis, size_t order)
{
    if (!measured->has_axis[axis])
        return 0;
    return order ? M_SQRT2 : measured->zeroed;
}

/* The RMS of the difference, in what was measured: along one axis, and over all. A `model` of NULL
 * is no force. */
double harmonics_axis_distance(const Harmonics *measured, const Harmonics *model, size_t axis);
double harmonics_distance(const Harmonics *measured, const Harmonics *model);

/* The turns by which `later` must advance to look like `earlier`, and how alike they are then. */
double harmonics_align(const Harmonics *earlier, const Harmonics *later, double *correlation);
