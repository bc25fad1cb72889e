#include "dsp/cutting/calibration/joint_fit.h"

#include <gsl/gsl_linalg.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define CUT_RESIDUALS (AXES * 2 * (MAX_ORDERS + 1))
#define CUT_UNKNOWNS (MAX_COEFFICIENTS + MAX_FLUTES)
#define NO_UNKNOWN SIZE_MAX
#define DIFFERENCE_STEP 1e-5
#define LEAST_DAMPING 1e-12
#define MOST_DAMPING 1e4
#define LEAST_GAIN 1e-4

/* The unknowns are the coefficients in spreads, and then for each cut its angle and the radii of
 * its later teeth in chips. On those scales one damping suits them all. */
struct JointFit {
    const Law *law;
    const MeasuredCut *cuts;
    size_t first_unknown[MAX_CUTS];
    gsl_matrix *normal, *factor;
    gsl_vector *descent, *step;
    gsl_permutation *pivots;
    double slopes[CUT_UNKNOWNS][CUT_RESIDUALS];
};

static size_t flutes_of(const JointFit *fit, size_t cut)
{
    return fit->cuts[cut].cutter->operation.tool.flutes;
}

JointFit *joint_fit_create(const Law *law, const MeasuredCut *cuts, size_t count, Error *error)
{
    JointFit *fit = calloc(1, sizeof *fit);
    if (!fit)
        goto fail;
    fit->law = law;
    fit->cuts = cuts;
    size_t unknowns = law->coefficient_count;
    for (size_t c = 0; c < count; c++) {
        fit->first_unknown[c] = unknowns;
        unknowns += flutes_of(fit, c);
    }
    if ((fit->normal = gsl_matrix_alloc(unknowns, unknowns)) &&
        (fit->factor = gsl_matrix_alloc(unknowns, unknowns)) &&
        (fit->descent = gsl_vector_alloc(unknowns)) && (fit->step = gsl_vector_alloc(unknowns)) &&
        (fit->pivots = gsl_permutation_alloc(unknowns)))
        return fit;
fail:
    joint_fit_destroy(fit);
    error_out_of_memory(error);
    return NULL;
}

/* Returns how many there are. */
static size_t find_residuals(const JointFit *fit, size_t cut, const Material *material,
                             const Mounting *mounting, double residuals[CUT_RESIDUALS])
{
    const Harmonics *measured = &fit->cuts[cut].measured;
    Harmonics predicted = *measured;
    predict_harmonics(fit->cuts[cut].cutter, material, mounting, &predicted);
    double weight = 1 / harmonics_distance(measured, NULL);
    size_t count = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        for (size_t k = 0; k <= measured->top_order && measured->has_axis[axis]; k++) {
            double complex left = weight * harmonics_weight(measured, axis, k) *
                                  (measured->orders[axis][k] - predicted.orders[axis][k]);
            residuals[count++] = creal(left) * (k ? 1 : fit->cuts[cut].mean_weight);
            residuals[count++] = cimag(left);
        }
    }
    return count;
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static double spreads_from_typical(const Material *material, size_t index)
{
    const Coefficient *coefficient = &material->law->coefficients[index];
    return (material->coefficients[index] - coefficient->typical) / coefficient->spread;
}

static double cost_of(const JointFit *fit, const Search *search, const Solution *solution)
{
    double cost = 0, residuals[CUT_RESIDUALS];
    for (size_t c = search->first_cut; c < search->end_cut; c++) {
        if (c == search->left_out)
            continue;
        size_t count =
            find_residuals(fit, c, &solution->material, &solution->mountings[c], residuals);
        cost += dot(residuals, residuals, count);
    }
    for (size_t i = 0; search->law && i < fit->law->coefficient_count; i++)
        cost += pow(search->price * spreads_from_typical(&solution->material, i), 2);
    return cost;
}

static void move_mounting(const JointFit *fit, size_t cut, size_t index, double step,
                          Mounting *mounting)
{
    const Cutter *cutter = fit->cuts[cut].cutter;
    if (index == 0) {
        mounting->zero_rad += step;
        return;
    }
    double *offset_mm = &mounting->radii.offset_mm[index];
    double reach_mm = cutter->operation.tool.diameter_mm / 8;
    *offset_mm = CLAMP(*offset_mm + step * cutter->chip_mm, -reach_mm, reach_mm);
    radii_level(&mounting->radii, flutes_of(fit, cut));
}

static void add_cut(JointFit *fit, const Search *search, const Solution *solution, size_t cut)
{
    size_t coefficients = fit->law->coefficient_count, rows[CUT_UNKNOWNS];
    size_t first = search->law ? 0 : coefficients;
    size_t end = coefficients + (search->mountings ? flutes_of(fit, cut) : 0);
    double here[CUT_RESIDUALS];
    size_t count = find_residuals(fit, cut, &solution->material, &solution->mountings[cut], here);
    for (size_t i = first; i < end; i++) {
        Material material = solution->material;
        Mounting mounting = solution->mountings[cut];
        if (i < coefficients)
            material.coefficients[i] += DIFFERENCE_STEP * fit->law->coefficients[i].spread;
        else
            move_mounting(fit, cut, i - coefficients, DIFFERENCE_STEP, &mounting);
        rows[i] = i < coefficients ? i : fit->first_unknown[cut] + i - coefficients;
        double *slope = fit->slopes[i];
        find_residuals(fit, cut, &material, &mounting, slope);
        for (size_t r = 0; r < count; r++)
            slope[r] = (here[r] - slope[r]) / DIFFERENCE_STEP;
        fit->descent->data[rows[i]] += dot(slope, here, count);
        /* The solver reads the lower triangle alone. */
        for (size_t j = first; j <= i; j++)
            *gsl_matrix_ptr(fit->normal, rows[i], rows[j]) += dot(slope, fit->slopes[j], count);
    }
}

static void linearise(JointFit *fit, const Search *search, const Solution *solution)
{
    gsl_matrix_set_zero(fit->normal);
    gsl_vector_set_zero(fit->descent);
    for (size_t c = search->first_cut; c < search->end_cut; c++)
        if (c != search->left_out)
            add_cut(fit, search, solution, c);
    double stiffness = search->price * search->price;
    for (size_t i = 0; search->law && i < fit->law->coefficient_count; i++) {
        *gsl_matrix_ptr(fit->normal, i, i) += stiffness;
        fit->descent->data[i] -= stiffness * spreads_from_typical(&solution->material, i);
    }
}

/* A coefficient that presses against its bound stays there, and the others go on without it. */
static void hold_at_bounds(JointFit *fit, const Material *material)
{
    const double rigid = 1e12;
    for (size_t i = 0; i < fit->law->coefficient_count; i++) {
        const Coefficient *coefficient = &fit->law->coefficients[i];
        double value = material->coefficients[i], descent = fit->descent->data[i];
        if (descent < 0 ? value <= coefficient->min : value >= coefficient->max)
            *gsl_matrix_ptr(fit->normal, i, i) += rigid;
    }
}

/* The modified Cholesky method never calls GSL's error handler, which would abort. */
static void factorise(JointFit *fit, double damping)
{
    gsl_matrix_memcpy(fit->factor, fit->normal);
    gsl_matrix_add_diagonal(fit->factor, damping);
    gsl_linalg_mcholesky_decomp(fit->factor, fit->pivots, NULL);
}

/* False when the step is not finite. */
static bool take_step(JointFit *fit, const Search *search, double damping, Solution *solution)
{
    factorise(fit, damping);
    gsl_linalg_mcholesky_solve(fit->factor, fit->pivots, fit->descent, fit->step);
    const double *step = fit->step->data;
    if (!isfinite(dot(step, step, fit->step->size)))
        return false;
    for (size_t i = 0; i < fit->law->coefficient_count; i++) {
        const Coefficient *coefficient = &fit->law->coefficients[i];
        double *value = &solution->material.coefficients[i];
        *value = CLAMP(*value + step[i] * coefficient->spread, coefficient->min, coefficient->max);
    }
    for (size_t c = search->first_cut; c < search->end_cut; c++) {
        Mounting *mounting = &solution->mountings[c];
        for (size_t i = 0; i < flutes_of(fit, c); i++)
            move_mounting(fit, c, i, step[fit->first_unknown[c] + i], mounting);
    }
    return true;
}

double joint_fit_process(JointFit *fit, const Search *search, Solution *solution)
{
    double cost = cost_of(fit, search, solution), damping = 1e-3;
    for (int i = 0, idle = 0; i < search->iterations && idle < 3 && damping < MOST_DAMPING; i++) {
        linearise(fit, search, solution);
        hold_at_bounds(fit, &solution->material);
        double before = cost;
        while (cost == before && damping < MOST_DAMPING) {
            Solution trial = *solution;
            double tried =
                take_step(fit, search, damping, &trial) ? cost_of(fit, search, &trial) : NAN;
            if (tried < cost) {
                *solution = trial;
                cost = tried;
            }
            damping = cost < before ? fmax(damping / 8, LEAST_DAMPING) : 4 * damping;
        }
        idle = before - cost < LEAST_GAIN * cost ? idle + 1 : 0;
    }
    return cost;
}

/* Of one unknown less another, either of which may be NO_UNKNOWN, for residuals of variance 1. */
static double variance_of(JointFit *fit, size_t plus, size_t minus)
{
    gsl_vector_set_zero(fit->descent);
    if (plus != NO_UNKNOWN)
        fit->descent->data[plus] += 1;
    if (minus != NO_UNKNOWN)
        fit->descent->data[minus] -= 1;
    gsl_linalg_mcholesky_solve(fit->factor, fit->pivots, fit->descent, fit->step);
    return fmax(dot(fit->descent->data, fit->step->data, fit->step->size), 0);
}

static double runout_variance(JointFit *fit, size_t cut, const Radii *radii)
{
    size_t largest = 0, smallest = flutes_of(fit, cut) - 1, first = fit->first_unknown[cut];
    for (size_t t = 0; t < flutes_of(fit, cut); t++) {
        largest = radii->offset_mm[t] > radii->offset_mm[largest] ? t : largest;
        smallest = radii->offset_mm[t] < radii->offset_mm[smallest] ? t : smallest;
    }
    /* Radii count from that of tooth 0. */
    return variance_of(fit, largest ? first + largest : NO_UNKNOWN,
                       smallest ? first + smallest : NO_UNKNOWN);
}

void joint_fit_uncertainties(JointFit *fit, const Search *search, const Solution *solution,
                             double deviation, double coefficients[MAX_COEFFICIENTS],
                             double runouts_mm[MAX_CUTS])
{
    linearise(fit, search, solution);
    factorise(fit, LEAST_DAMPING);
    for (size_t i = 0; i < fit->law->coefficient_count; i++)
        coefficients[i] =
            deviation * fit->law->coefficients[i].spread * sqrt(variance_of(fit, i, NO_UNKNOWN));
    for (size_t c = search->first_cut; c < search->end_cut; c++)
        runouts_mm[c] = deviation * fit->cuts[c].cutter->chip_mm *
                        sqrt(runout_variance(fit, c, &solution->mountings[c].radii));
}

void joint_fit_destroy(JointFit *fit)
{
    if (!fit)
        return;
    gsl_matrix_free(fit->normal);
    gsl_matrix_free(fit->factor);
    gsl_vector_free(fit->descent);
    gsl_vector_free(fit->step);
    gsl_permutation_free(fit->pivots);
    free(fit);
}
