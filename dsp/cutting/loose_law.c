#include "dsp/cutting/loose_law.h"

#include <string.h>

#include "base/macros.h"

/* Keeps the equations solvable when few orders make the terms alike. */
#define RIDGE 1e-6

/* The coefficients weigh 1, the root of the chip and the chip, and then the three directions. */
static EdgeLoad term_load(const double *weights, const Tool *tool, double chip_mm, double angle_rad)
{
    (void)tool, (void)angle_rad;
    double load = weights[0] + weights[1] * sqrt(chip_mm) + weights[2] * chip_mm;
    return (EdgeLoad){weights[CHIP_POWERS] * load, weights[CHIP_POWERS + 1] * load,
                      weights[CHIP_POWERS + 2] * load};
}

static const Law term_law = {.load = term_load};

static double dot(const double complex *a, const double complex *b, size_t top_order)
{
    double sum = 0;
    for (size_t k = 0; k <= top_order; k++)
        sum += creal(a[k]) * creal(b[k]) + cimag(a[k]) * cimag(b[k]);
    return sum;
}

bool loose_law_set_measurement(LooseLaw *law, const Harmonics *measured)
{
    Harmonics *own = &law->measured;
    *own =
        (Harmonics){.top_order = MIN(measured->top_order, MAX_ORDERS), .zeroed = measured->zeroed};
    double total = 0, varying = 0;
    law->value_count = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        own->has_axis[axis] = measured->has_axis[axis];
        for (size_t k = 0; k <= own->top_order; k++) {
            double weight = harmonics_weight(own, axis, k);
            if (weight == 0)
                continue;
            double complex *order = &own->orders[axis][k];
            *order = weight * measured->orders[axis][k];
            total += dot(order, order, 0);
            varying += k ? dot(order, order, 0) : 0;
            law->value_count += k ? 2 : 1;
        }
    }
    law->energy = total / varying;
    if (!isfinite(law->energy))
        return false;
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t k = 0; k <= own->top_order; k++)
            own->orders[axis][k] /= sqrt(varying);
    return true;
}

/* Scales the terms over a range of axes, and gathers their products. */
static void prepare_equations(LooseLaw *law, NormalEquations *equations, size_t first_axis,
                              size_t end_axis)
{
    size_t top = law->measured.top_order;
    for (size_t i = 0; i < equations->count; i++) {
        double squares = 0;
        for (size_t axis = first_axis; axis < end_axis; axis++)
            squares += dot(law->terms[i][axis], law->terms[i][axis], top);
        double scale = squares > 0 ? 1 / sqrt(squares) : 0;
        for (size_t axis = first_axis; axis < end_axis; axis++)
            for (size_t k = 0; k <= top; k++)
                law->terms[i][axis][k] *= scale;
        for (size_t j = 0; j <= i; j++) {
            double product = i == j ? RIDGE : 0;
            for (size_t axis = first_axis; axis < end_axis; axis++)
                product += dot(law->terms[i][axis], law->terms[j][axis], top);
            equations->gram[i][j] = equations->gram[j][i] = product;
        }
    }
}

static Harmonics term_force(const LooseLaw *law, ForceModel *model, const Kinematics *kinematics,
                            size_t power, EdgeLoad direction)
{
    Material term = {&term_law,
                     {[CHIP_POWERS] = direction.tangential, direction.radial, direction.axial}};
    term.coefficients[power] = 1;
    Harmonics force = {
        law->measured.top_order, {true, true, law->measured.has_axis[AXIS_Z]}, .zeroed = true};
    force_model_process(model, kinematics, &term, ALL_TEETH);
    force_model_harmonics(model, &force);
    return force;
}

void loose_law_set_chips(LooseLaw *law, ForceModel *model, const Kinematics *kinematics)
{
    const Harmonics *measured = &law->measured;
    bool flat = force_model_is_flat(model);
    for (size_t p = 0; p < CHIP_POWERS; p++) {
        /* On a square end, a radial load is a tangential one turned by a quarter. On a rounded one
         * it also pushes along the tool, in much the shape of an axial load. */
        Harmonics tangential = term_force(law, model, kinematics, p, (EdgeLoad){1, 0, flat});
        Harmonics radial =
            flat ? tangential : term_force(law, model, kinematics, p, (EdgeLoad){0, 1, 0});
        if (flat)
            harmonics_turn(&radial, M_PI_2);
        for (size_t axis = 0; axis < AXES; axis++)
            for (size_t k = 0; k <= measured->top_order; k++) {
                double weight = harmonics_weight(measured, axis, k);
                law->terms[p][axis][k] =
                    weight * (axis == AXIS_Z ? &radial : &tangential)->orders[axis][k];
                law->terms[CHIP_POWERS + p][axis][k] = weight * radial.orders[axis][k];
            }
    }
    /* The axial load may have either sign, as the helix and the tool's end decide. */
    law->plane = (NormalEquations){.count = 2 * CHIP_POWERS, .bounded = 2 * CHIP_POWERS};
    law->axial = (NormalEquations){.count = CHIP_POWERS};
    prepare_equations(law, &law->plane, AXIS_X, AXIS_Z);
    prepare_equations(law, &law->axial, AXIS_Z, AXES);
}

static double *write_residuals(const LooseLaw *law, size_t axis, const double complex *measured,
                               const double *mix, size_t count, double *out)
{
    for (size_t k = 0; k <= law->measured.top_order; k++) {
        double complex left = measured[k];
        for (size_t i = 0; i < count; i++)
            left -= mix[i] * law->terms[i][axis][k];
        *out++ = creal(left);
        *out++ = cimag(left);
    }
    return out;
}

double loose_law_fit(LooseLaw *law, double zero_rad, double residuals[LOOSE_RESIDUALS])
{
    size_t top = law->measured.top_order;
    double complex turned[AXES][MAX_ORDERS + 1], step = cexp(I * zero_rad), turn = 1;
    for (size_t k = 0; k <= top; k++, turn *= step)
        for (size_t axis = 0; axis < AXES; axis++)
            turned[axis][k] = law->measured.orders[axis][k] * turn;
    for (size_t i = 0; i < law->plane.count; i++)
        law->plane.target[i] = dot(law->terms[i][AXIS_X], turned[AXIS_X], top) +
                               dot(law->terms[i][AXIS_Y], turned[AXIS_Y], top);
    for (size_t i = 0; i < law->axial.count; i++)
        law->axial.target[i] = dot(law->terms[i][AXIS_Z], turned[AXIS_Z], top);

    double plane[MAX_UNKNOWNS], axial[MAX_UNKNOWNS];
    double gain = nonnegative_solve(&law->plane, plane) + nonnegative_solve(&law->axial, axial);
    if (residuals) {
        double *out = memset(residuals, 0, LOOSE_RESIDUALS * sizeof *residuals);
        out = write_residuals(law, AXIS_X, turned[AXIS_X], plane, law->plane.count, out);
        out = write_residuals(law, AXIS_Y, turned[AXIS_Y], plane, law->plane.count, out);
        out = write_residuals(law, AXIS_Z, turned[AXIS_Z], axial, law->axial.count, out);
        for (size_t i = 0; i < law->plane.count; i++)
            *out++ = sqrt(RIDGE) * plane[i];
        for (size_t i = 0; i < law->axial.count; i++)
            *out++ = sqrt(RIDGE) * axial[i];
    }
    return fmax(law->energy - gain, 0);
}
