#include "dsp/monitor/forecast.h"

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/compensation/response.h"
#include "dsp/cutting/angle_fit.h"
#include "dsp/cutting/calibration/joint_fit.h"
#include "dsp/cutting/prediction.h"
#include "dsp/phasor.h"

#define FIT_TURNS 8
#define FIT_S 0.25
/* A law that leaves more than this has another shape than the material's, and may make up for that
 * with a fifth more run-out. */
#define ROUGH_MISFIT 0.02
#define NO_FIT 0.5 /* a misfit that says nothing of run-out */
/* A law that leaves more than this, over what the loose law does, is not this material's. */
#define SUITS_FACTOR 1.5
#define SUITS_MISFIT 0.02
#define SAME_PATH_DEG 1.0 /* about how surely the pipeline knows the heading and the arc */

const Forecast unknown_forecast = {.rmse_n = {NAN, NAN, NAN},
                                   .ratio = NAN,
                                   .tangential_n = NAN,
                                   .radial_n = NAN,
                                   .torque_nm = NAN,
                                   .power_w = NAN,
                                   .runout_mm = NAN,
                                   .offset_deg = NAN};

struct Forecaster {
    Material material;
    size_t points;
    Cutter *cutter;
    AngleFit *fit;
    MeasuredCut cut;
    JointFit *law_fit; /* of `cut`; NULL without a law */

    /* The revolutions since the last fit. */
    Force *mean;
    size_t count;
    double duration_s;

    Toolpath stated, path; /* the latter is that of the prediction and of the mean */
    double complex turn;   /* by its heading */
    Mounting mounting;
    bool fitted;  /* since the last reset */
    bool placed;  /* the mounting's angle holds */
    Forecast now; /* all that changes only with a fit */

    float (*force_n)[FORECAST_CHANNELS];
    float *cells, *curve;
    fftwf_complex *spectrum;
    fftwf_plan forward, back;
};

static bool allocate(Forecaster *forecaster)
{
    size_t points = forecaster->points;
    return (forecaster->mean = calloc(points, sizeof(Force))) &&
           (forecaster->force_n = calloc(points, sizeof *forecaster->force_n)) &&
           (forecaster->cells = fftwf_alloc_real(CELLS)) &&
           (forecaster->curve = fftwf_alloc_real(points)) &&
           (forecaster->spectrum = fftwf_alloc_complex(MAX(points, CELLS) / 2 + 1)) &&
           (forecaster->forward = fftwf_plan_dft_r2c_1d(CELLS, forecaster->cells,
                                                        forecaster->spectrum, FFTW_ESTIMATE)) &&
           (forecaster->back = fftwf_plan_dft_c2r_1d((int)points, forecaster->spectrum,
                                                     forecaster->curve, FFTW_ESTIMATE));
}

Forecaster *forecaster_create(const Operation *operation, const Material *material, size_t points,
                              Error *error)
{
    Forecaster *forecaster = calloc(1, sizeof *forecaster);
    if (!forecaster) {
        error_out_of_memory(error);
        return NULL;
    }
    forecaster->material = *material;
    forecaster->points = points;
    forecaster->now = unknown_forecast;
    double arc_deg = degrees(operation_arc_rad(operation));
    bool up = operation->cut.strategy == STRATEGY_UP;
    forecaster->path = forecaster->stated =
        (Toolpath){0, up ? 0 : 180 - arc_deg, up ? arc_deg : 180, 1};
    forecaster->cutter = cutter_create(operation, error);
    forecaster->cut = (MeasuredCut){.cutter = forecaster->cutter, .mean_weight = 1};
    if (forecaster->cutter &&
        (!material->law ||
         (forecaster->law_fit = joint_fit_create(material->law, &forecaster->cut, 1, error))) &&
        (forecaster->fit = angle_fit_create(operation, error)) &&
        (allocate(forecaster) || error_out_of_memory(error)))
        return forecaster;
    forecaster_destroy(forecaster);
    return NULL;
}

/* What the processing has left of a frequency. */
static double band_gain(const Observation *observation, double frequency_hz)
{
    double bands = frequency_hz / observation->band_hz;
    if (observation->lowpass_order)
        return 1 / sqrt(1 + pow(bands, 2 * (double)observation->lowpass_order));
    /* The edge of a Kaiser filter is close to the error function. */
    return erfc(5 * ((bands - 1) / (ROLL_OFF - 1) - 0.5)) / 2;
}

static void limit_band(Forecaster *forecaster, const Observation *observation, size_t axis)
{
    size_t points = forecaster->points, top = (MIN(points, CELLS) - 1) / 2;
    fftwf_execute(forecaster->forward);
    for (size_t k = 0; k <= points / 2; k++) {
        double gain = band_gain(observation, (double)k / observation->revolution.duration_s);
        forecaster->spectrum[k] = k > top ? 0 : forecaster->spectrum[k] * (float)(gain / CELLS);
    }
    fftwf_execute(forecaster->back);
    for (size_t p = 0; p < points; p++)
        forecaster->force_n[p][axis] = forecaster->curve[p];
}

static ToolForce force_at(Forecaster *forecaster, size_t point, size_t points)
{
    double angle_rad = TURN_RAD * (double)point / (double)points;
    double heading_rad = radians(forecaster->path.heading_deg);
    ToolForce force = force_model_at(forecaster->cutter->model,
                                     angle_rad - heading_rad - forecaster->mounting.zero_rad);
    if (heading_rad != 0) {
        double complex plane = CMPLX(force.axis_n[AXIS_X], force.axis_n[AXIS_Y]) * forecaster->turn;
        force.axis_n[AXIS_X] = creal(plane);
        force.axis_n[AXIS_Y] = cimag(plane);
    }
    return force;
}

static double arc_distance_deg(const Toolpath *a, const Toolpath *b)
{
    return fmax(fabs(a->entry_deg - b->entry_deg), fabs(a->exit_deg - b->exit_deg));
}

/* What cannot be told from the stated cut is taken for it. */
static void follow_path(Forecaster *forecaster, Toolpath path)
{
    const Toolpath *stated = &forecaster->stated;
    if (!(fabs(path.heading_deg) > SAME_PATH_DEG))
        path.heading_deg = 0;
    if (!(arc_distance_deg(&path, stated) > 2 * SAME_PATH_DEG)) {
        path.entry_deg = stated->entry_deg;
        path.exit_deg = stated->exit_deg;
    }
    if (fmax(fabs(path.heading_deg - forecaster->path.heading_deg),
             arc_distance_deg(&path, &forecaster->path)) < SAME_PATH_DEG / 2)
        return;
    forecaster->path = path;
    forecaster->turn = cexp(-I * radians(path.heading_deg));
    forecaster->now.force_n = NULL;
    forecaster->count = 0;
    forecaster->duration_s = 0;
}

static void predict(Forecaster *forecaster, const Observation *observation)
{
    Cutter *cutter = forecaster->cutter;
    const Stock stated = cutter->stock;
    const Toolpath *path = &forecaster->path;
    double radius_mm =
        tool_radius_at(&cutter->operation.tool, cutter->operation.cut.axial_depth_mm);
    if (arc_distance_deg(path, &forecaster->stated) > 0) {
        cutter->stock.max_y_mm =
            path->entry_deg > 0 ? radius_mm * cos(radians(path->entry_deg)) : INFINITY;
        cutter->stock.min_y_mm =
            path->exit_deg < 180 ? radius_mm * cos(radians(path->exit_deg)) : -INFINITY;
    }
    cutter_process(cutter, &forecaster->mounting.radii, &forecaster->material);
    cutter->stock = stated;
    for (size_t axis = 0; axis < AXES; axis++) {
        for (size_t c = 0; c < CELLS; c++)
            forecaster->cells[c] = (float)force_at(forecaster, c, CELLS).axis_n[axis];
        limit_band(forecaster, observation, axis);
    }
    for (size_t p = 0; p < forecaster->points; p++) {
        ToolForce force = force_at(forecaster, p, forecaster->points);
        forecaster->force_n[p][FORECAST_TANGENTIAL] = (float)force.tangential_n;
        forecaster->force_n[p][FORECAST_RADIAL] = (float)force.radial_n;
    }
    Load load = load_of_cutter(forecaster->cutter);
    forecaster->now.force_n = (const float(*)[FORECAST_CHANNELS])forecaster->force_n;
    forecaster->now.tangential_n = load.peak_tangential_n;
    forecaster->now.radial_n = load.peak_radial_n;
    forecaster->now.torque_nm = load.mean_torque_nm;
}

/* The loose law can mistake a strong size effect for run-out, so the given law has the last word if
 * it suits. The force is scaled to the model's, so that wear does not pass for run-out either. */
static void refine_with_law(Forecaster *forecaster, const Harmonics *measured,
                            AngleFitResult *result)
{
    const Search search = {0, 1, NO_CUT, .mountings = true, .iterations = 2};
    Solution solution = {forecaster->material, {result->mounting}};
    Harmonics *scaled = &forecaster->cut.measured, predicted = *measured;
    *scaled = *measured;
    double left = 0;
    for (int pass = 0; pass < 3; pass++) {
        predict_harmonics(forecaster->cutter, &solution.material, solution.mountings, &predicted);
        double gain = harmonics_distance(&predicted, NULL) / harmonics_distance(scaled, NULL);
        if (!isnormal(gain))
            return;
        for (size_t axis = 0; axis < AXES; axis++)
            for (size_t k = 0; k <= scaled->top_order; k++)
                scaled->orders[axis][k] *= gain;
        left = sqrt(joint_fit_process(forecaster->law_fit, &search, &solution));
    }
    if (left > SUITS_FACTOR * result->misfit + SUITS_MISFIT)
        return;
    result->misfit = left;
    result->mounting = solution.mountings[0];
    Radii radii = result->mounting.radii;
    result->runout_is_lower_bound = cutter_raise_idle_teeth(forecaster->cutter, &radii);
    result->runout_mm = radii_runout_mm(&radii, forecaster->cutter->operation.tool.flutes);
}

static void fit_mounting(Forecaster *forecaster, const Observation *observation)
{
    const Revolution *revolution = &observation->revolution;
    double exact_hz = observation->band_hz * (observation->lowpass_order ? LOWPASS_EXACT : 1);
    Harmonics measured = {
        .top_order = harmonics_top_order(exact_hz, 60 / revolution->duration_s, forecaster->points),
        .zeroed = !(revolution->flags & FLAG_UNZEROED),
    };
    memcpy(measured.has_axis, observation->has_axis, sizeof measured.has_axis);
    harmonics_from_points(&measured, forecaster->mean, forecaster->points);
    harmonics_turn(&measured, radians(forecaster->path.heading_deg));
    harmonics_delay(&measured, -radians(forecaster->path.heading_deg));
    AngleFitResult result = angle_fit_process(forecaster->fit, &measured);
    forecaster->fitted = true;
    if (!(result.misfit < NO_FIT)) {
        forecaster->now.runout_mm = NAN;
        forecaster->now.runout_is_lower_bound = forecaster->now.runout_is_rough = false;
        return;
    }
    if (forecaster->law_fit)
        refine_with_law(forecaster, &measured, &result);
    forecaster->mounting = result.mounting;
    forecaster->placed = true;
    forecaster->now = unknown_forecast;
    forecaster->now.runout_mm = result.runout_mm;
    forecaster->now.runout_is_lower_bound = result.runout_is_lower_bound;
    forecaster->now.runout_is_rough = result.misfit > ROUGH_MISFIT;
    forecaster->now.offset_deg = cutter_offset_deg(forecaster->cutter, &result.mounting);
}

/* Returns whether there are enough revolutions for a fit. */
static bool gather(Forecaster *forecaster, const Revolution *revolution)
{
    if (revolution->flags & (FLAGS_UNTRUE | FLAG_TRANSIENT) ||
        arc_distance_deg(&forecaster->path, &forecaster->stated) > 0)
        return false;
    float share = 1 / (float)++forecaster->count;
    for (size_t p = 0; p < forecaster->points; p++)
        forecaster->mean[p] = (1 - share) * forecaster->mean[p] + share * revolution->force[p];
    forecaster->duration_s += revolution->duration_s;
    if (forecaster->count < FIT_TURNS || (forecaster->fitted && forecaster->duration_s < FIT_S))
        return false;
    forecaster->count = 0;
    forecaster->duration_s = 0;
    return true;
}

/* Until there is a fit, the pipeline's angle and the stated run-out will do. */
static void take_stated_mounting(Forecaster *forecaster)
{
    Error ignored;
    forecaster->mounting.zero_rad = 0;
    if (!radii_of_tool(&forecaster->cutter->operation.tool, &forecaster->mounting.radii, &ignored))
        forecaster->mounting.radii = (Radii){0};
    forecaster->placed = true;
    forecaster->now.offset_deg = 0;
}

static void compare(const Observation *observation, Forecast *forecast)
{
    const Revolution *revolution = &observation->revolution;
    double count = (double)revolution->points, cross = 0, energy = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!observation->has_axis[axis])
            continue;
        double model_sum = 0, model_squares = 0, left_sum = 0, left_squares = 0, products = 0;
        for (size_t p = 0; p < revolution->points; p++) {
            double model = forecast->force_n[p][axis], left = revolution->force[p][axis] - model;
            model_sum += model;
            model_squares += model * model;
            left_sum += left;
            left_squares += left * left;
            products += left * model;
        }
        if (revolution->flags & FLAG_UNZEROED) {
            model_squares -= model_sum * model_sum / count;
            left_squares -= left_sum * left_sum / count;
            products -= left_sum * model_sum / count;
        }
        forecast->rmse_n[axis] = sqrt(fabs(left_squares) / count);
        cross += products;
        energy += model_squares;
    }
    forecast->ratio = 1 + cross / energy;
    forecast->power_w = power_of_torque_w(forecast->torque_nm, 60 / revolution->duration_s);
}

Forecast forecaster_process(Forecaster *forecaster, const Observation *observation)
{
    follow_path(forecaster, observation->revolution.toolpath);
    if (gather(forecaster, &observation->revolution))
        fit_mounting(forecaster, observation);
    if (!forecaster->placed && observation->revolution.angle_zero == ANGLE_ZERO_TOOL)
        take_stated_mounting(forecaster);
    if (forecaster->placed && forecaster->material.law && !forecaster->now.force_n)
        predict(forecaster, observation);
    Forecast forecast = forecaster->now;
    if (forecast.force_n)
        compare(observation, &forecast);
    return forecast;
}

void forecaster_reset(Forecaster *forecaster)
{
    forecaster->count = 0;
    forecaster->duration_s = 0;
    forecaster->fitted = forecaster->placed = false;
    forecaster->now = unknown_forecast;
}

void forecaster_destroy(Forecaster *forecaster)
{
    if (!forecaster)
        return;
    if (forecaster->forward)
        fftwf_destroy_plan(forecaster->forward);
    if (forecaster->back)
        fftwf_destroy_plan(forecaster->back);
    fftwf_free(forecaster->spectrum);
    fftwf_free(forecaster->curve);
    fftwf_free(forecaster->cells);
    free(forecaster->force_n);
    free(forecaster->mean);
    joint_fit_destroy(forecaster->law_fit);
    angle_fit_destroy(forecaster->fit);
    cutter_destroy(forecaster->cutter);
    free(forecaster);
}
