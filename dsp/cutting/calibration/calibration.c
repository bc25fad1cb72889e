#include "dsp/cutting/calibration/calibration.h"

#include <stdlib.h>

#include "dsp/cutting/angle_fit.h"

#define ITERATIONS 300
#define NEARBY_ITERATIONS 30 /* from a solution that is almost right */
/* No residual is taken to be truer than this share of its cut's force. */
#define LEAST_DEVIATION 3e-4
/* A coefficient that the force says nothing of is taken as typical, give or take so many spreads.
 */
#define PRIOR_SPREADS 3
#define NEGLIGIBLE_SPREADS 0.05
#define WORTH_DIAGNOSING 0.08

typedef struct {
    const MeasuredCut *cuts;
    JointFit *fit;
    Search all;
    Solution solution;
    Calibration *result;
} CalibrationJob;

/* The angle fit needs no law, and searches the whole revolution. */
static bool find_start(CalibrationJob *job, size_t index, Error *error)
{
    const MeasuredCut *cut = &job->cuts[index];
    AngleFit *fit = angle_fit_create(&cut->cutter->operation, error);
    if (!fit)
        return false;
    AngleFitResult start = angle_fit_process(fit, &cut->measured);
    job->solution.mountings[index] = start.mounting;
    if (start.misfit > WORTH_DIAGNOSING)
        job->result->cuts[index].mistake = angle_fit_diagnose(fit, &cut->measured, start.misfit);
    angle_fit_destroy(fit);
    return true;
}

/* Fits one mounting under a given law. A tooth that is clear of the cut has no slope by which to
 * find its way back in, so there is a second start without run-out. */
static void remount(CalibrationJob *job, size_t cut, Solution *solution)
{
    Search search = {cut, cut + 1, NO_CUT, .mountings = true, .iterations = NEARBY_ITERATIONS};
    Solution even = *solution;
    even.mountings[cut].radii = (Radii){0};
    if (joint_fit_process(job->fit, &search, &even) <
        joint_fit_process(job->fit, &search, solution))
        *solution = even;
}

static double residual_deviation(const CalibrationJob *job, double cost)
{
    double freedom = -(double)job->solution.material.law->coefficient_count;
    for (size_t c = 0; c < job->all.end_cut; c++) {
        const Harmonics *measured = &job->cuts[c].measured;
        for (size_t axis = 0; axis < AXES; axis++)
            if (measured->has_axis[axis])
                freedom += (double)(2 * measured->top_order + measured->zeroed);
        freedom -= (double)job->cuts[c].cutter->operation.tool.flutes;
    }
    return fmax(sqrt(cost / fmax(freedom, 1)), LEAST_DEVIATION);
}

/* Returns the standard deviation of a residual. */
static double solve(CalibrationJob *job)
{
    Search law_alone = job->all;
    law_alone.mountings = false;
    law_alone.iterations = NEARBY_ITERATIONS;
    joint_fit_process(job->fit, &law_alone, &job->solution);
    for (size_t c = 0; c < job->all.end_cut; c++)
        remount(job, c, &job->solution);
    double deviation =
        residual_deviation(job, joint_fit_process(job->fit, &job->all, &job->solution));
    job->all.price = deviation / PRIOR_SPREADS;
    joint_fit_process(job->fit, &job->all, &job->solution);
    return deviation;
}

/* Returns the misfit. */
static double compare(const MeasuredCut *cut, const Material *material, const Mounting *mounting,
                      Harmonics *predicted, double rmse_n[AXES])
{
    const Harmonics *measured = &cut->measured;
    *predicted = *measured;
    predict_harmonics(cut->cutter, material, mounting, predicted);
    for (size_t axis = 0; axis < AXES; axis++)
        rmse_n[axis] =
            measured->has_axis[axis] ? harmonics_axis_distance(measured, predicted, axis) : NAN;
    return harmonics_distance(measured, predicted) / harmonics_distance(measured, NULL);
}

static void describe_fit(const CalibrationJob *job, size_t index, double runout_uncertainty_mm)
{
    const MeasuredCut *cut = &job->cuts[index];
    CutFit *fit = &job->result->cuts[index];
    fit->mounting = job->solution.mountings[index];
    fit->offset_deg = cutter_offset_deg(cut->cutter, &fit->mounting);
    fit->misfit =
        compare(cut, &job->solution.material, &fit->mounting, &fit->predicted, fit->rmse_n);
    Radii radii = fit->mounting.radii;
    fit->runout_is_lower_bound = cutter_raise_idle_teeth(cut->cutter, &radii);
    fit->runout_mm = radii_runout_mm(&radii, cut->cutter->operation.tool.flutes);
    fit->runout_uncertainty_mm = fit->runout_is_lower_bound ? NAN : runout_uncertainty_mm;
    fit->left_out_misfit = NAN;
    for (size_t axis = 0; axis < AXES; axis++)
        fit->left_out_rmse_n[axis] = fit->left_out_mean_n[axis] = NAN;
}

/* Returns the law of the other cuts. */
static Material leave_out(CalibrationJob *job, size_t index)
{
    CutFit *fit = &job->result->cuts[index];
    Solution others = job->solution;
    Search search = job->all;
    search.left_out = index;
    search.iterations = NEARBY_ITERATIONS;
    joint_fit_process(job->fit, &search, &others);
    remount(job, index, &others);
    Harmonics predicted;
    fit->left_out_misfit = compare(&job->cuts[index], &others.material, &others.mountings[index],
                                   &predicted, fit->left_out_rmse_n);
    for (size_t axis = 0; axis < AXES; axis++)
        if (predicted.has_axis[axis])
            fit->left_out_mean_n[axis] = creal(predicted.orders[axis][0]);
    return others.material;
}

/* What a model lacks is no random noise, so the residuals understate the uncertainty. The jackknife
 * also shows how the cuts disagree, and the larger of the two is kept. */
static void cross_validate(CalibrationJob *job)
{
    Calibration *result = job->result;
    size_t coefficients = result->material.law->coefficient_count;
    double count = (double)result->cut_count;
    double sums[MAX_COEFFICIENTS] = {0}, squares[MAX_COEFFICIENTS] = {0};
    for (size_t c = 0; c < result->cut_count; c++) {
        Material others = leave_out(job, c);
        for (size_t i = 0; i < coefficients; i++) {
            double change = others.coefficients[i] - result->material.coefficients[i];
            sums[i] += change;
            squares[i] += change * change;
        }
    }
    for (size_t i = 0; i < coefficients; i++) {
        double variance = (count - 1) / count * (squares[i] - sums[i] * sums[i] / count);
        result->uncertainty[i] = fmax(result->uncertainty[i], sqrt(fmax(variance, 0)));
    }
}

/* A coefficient may well be known to be about zero. */
static bool is_determined(double value, double uncertainty, double spread)
{
    return uncertainty < fmax(fmin(fabs(value), spread) / 2, NEGLIGIBLE_SPREADS * spread);
}

static void calibrate(CalibrationJob *job)
{
    Calibration *result = job->result;
    double deviation = solve(job), runouts_mm[MAX_CUTS];
    result->material = job->solution.material;
    joint_fit_uncertainties(job->fit, &job->all, &job->solution, deviation, result->uncertainty,
                            runouts_mm);
    for (size_t c = 0; c < result->cut_count; c++)
        describe_fit(job, c, runouts_mm[c]);
    if (result->cut_count > 1)
        cross_validate(job);
    const Law *law = result->material.law;
    for (size_t i = 0; i < law->coefficient_count; i++)
        result->determined[i] = is_determined(result->material.coefficients[i],
                                              result->uncertainty[i], law->coefficients[i].spread);
}

Calibration *calibration_create(const Law *law, const MeasuredCut *cuts, size_t count, Error *error)
{
    CalibrationJob job = {
        .cuts = cuts,
        .all = {0, count, NO_CUT, true, true, LEAST_DEVIATION / PRIOR_SPREADS, ITERATIONS},
        .solution = {.material = material_typical(law)},
        .result = calloc(1, sizeof(Calibration) + count * sizeof(CutFit)),
    };
    if (!job.result) {
        error_out_of_memory(error);
        return NULL;
    }
    bool done = (job.fit = joint_fit_create(law, cuts, count, error));
    for (size_t c = 0; done && c < count; c++)
        done = find_start(&job, c, error);
    if (done) {
        job.result->cut_count = count;
        calibrate(&job);
    }
    joint_fit_destroy(job.fit);
    if (done)
        return job.result;
    calibration_destroy(job.result);
    return NULL;
}

void calibration_destroy(Calibration *calibration)
{
    free(calibration);
}
