#include "dsp/ringing/uncertainty.h"

#include <fftw3.h>
#include <stdlib.h>

#include "dsp/vector.h"

struct Uncertainty {
    const PipelineParams *params;
    Force *sd;
    float *curve;
    float complex *orders, *changes;
    fftwf_plan forward, inverse;
};

/* One axis of the sensor in one cut. */
typedef struct {
    size_t axis, lane; /* the latter in the frame of the cut */
    double spindle_hz; /* on the scale at which the sensor was tapped */
    double band_hz;
} AxisCase;

Uncertainty *uncertainty_create(const PipelineParams *params, Error *error)
{
    size_t points = params->revolutions.points;
    Uncertainty *uncertainty = calloc(1, sizeof *uncertainty);
    if (!uncertainty || !(uncertainty->sd = vector_calloc(points, sizeof(Force))) ||
        !(uncertainty->curve = vector_calloc(points, sizeof(float))) ||
        !(uncertainty->orders = vector_calloc(points / 2 + 1, sizeof(float complex))) ||
        !(uncertainty->changes = vector_calloc(points / 2 + 1, sizeof(float complex)))) {
        uncertainty_destroy(uncertainty);
        error_out_of_memory(error);
        return NULL;
    }
    uncertainty->params = params;
    uncertainty->forward =
        fftwf_plan_dft_r2c_1d((int)points, uncertainty->curve, uncertainty->orders, FFTW_ESTIMATE);
    uncertainty->inverse =
        fftwf_plan_dft_c2r_1d((int)points, uncertainty->changes, uncertainty->curve, FFTW_ESTIMATE);
    return uncertainty;
}

/* Adds the square of what it would change to undo `other` in place of `used`. */
static void add_change(Uncertainty *uncertainty, AxisCase on, const TrialFrf *used,
                       const TrialFrf *other)
{
    size_t points = uncertainty->params->revolutions.points;
    memset(uncertainty->changes, 0, (points / 2 + 1) * sizeof(float complex));
    for (size_t k = 1; k <= points / 2 && (double)k * on.spindle_hz < ROLL_OFF * on.band_hz; k++) {
        double hz = (double)k * on.spindle_hz;
        uncertainty->changes[k] =
            uncertainty->orders[k] *
            (float complex)(trial_inverse(other, on.axis, hz) / trial_inverse(used, on.axis, hz) -
                            1);
    }
    fftwf_execute(uncertainty->inverse);
    for (size_t p = 0; p < points; p++)
        uncertainty->sd[p][on.lane] += uncertainty->curve[p] * uncertainty->curve[p];
}

/* Where the modes come with no uncertainty, or no longer fit, the cut's own check gives it. */
static void add_sensor(Uncertainty *uncertainty, AxisCase on, const SensorVerdict *verdict)
{
    const Sensor *sensor = &uncertainty->params->sensor;
    const AxisModes *modes = &sensor->axes[on.axis];
    bool stated = false;
    for (size_t m = 0; !sensor_uses_table(sensor) && m < modes->count; m++) {
        AxisModes higher = *modes, damper = *modes;
        higher.modes[m].frequency_hz += modes->modes[m].frequency_sd_hz;
        damper.modes[m].damping += modes->modes[m].damping_sd;
        stated |= modes->modes[m].frequency_sd_hz > 0;
        if (modes->modes[m].frequency_sd_hz > 0)
            add_change(uncertainty, on, &(TrialFrf){.modes = modes}, &(TrialFrf){.modes = &higher});
        if (modes->modes[m].damping_sd > 0)
            add_change(uncertainty, on, &(TrialFrf){.modes = modes}, &(TrialFrf){.modes = &damper});
    }
    ShiftEstimate estimate = verdict->estimates[on.axis];
    if (isfinite(estimate.sd) && (!stated || verdict->changed))
        add_change(
            uncertainty, on, &(TrialFrf){.tapped = verdict->tapped},
            &(TrialFrf){.tapped = verdict->tapped, .shift = hypot(estimate.shift, estimate.sd)});
}

/* The share of the hum that survives averaging: all of it on a harmonic of the spindle. */
static double hum_coherence(const CutSummary *summary)
{
    double slip =
        M_PI * remainder(summary->hum_hz * 60 / summary->rpm, 1) * (double)summary->averaged;
    return 1 / hypot(1, slip);
}

/* Along the force, at the point where the mean revolution has that peak. */
static double peak_sd(const CutSummary *summary, double peak_n)
{
    size_t at = 0;
    for (size_t p = 1; p < summary->points; p++)
        if (fabs(force_square(summary->mean[p]) - peak_n * peak_n) <
            fabs(force_square(summary->mean[at]) - peak_n * peak_n))
            at = p;
    return sqrtf(force_square(summary->mean[at] * summary->mean_sd[at])) / peak_n;
}

void uncertainty_process(Uncertainty *uncertainty, const SensorVerdict *verdict,
                         CutSummary *summary)
{
    const PipelineParams *params = uncertainty->params;
    size_t points = summary->points;
    double shifts[AXES], axes = 0;
    sensor_shifts_at(params, (summary->start_s + summary->end_s) / 2, shifts);
    for (size_t p = 0; p < points; p++)
        uncertainty->sd[p] = summary->spread[p] * summary->spread[p] / (float)summary->averaged;
    for (size_t axis = 0; axis < AXES; axis++)
        axes += verdict->tapped->has_axis[axis];
    for (size_t axis = 0; axis < AXES; axis++) {
        AxisCase on = {axis, 0, summary->rpm / 60 / exp(shifts[axis]), verdict->tapped->band_hz};
        while (feed_rotation(params->operation.cut.feed_direction, on.lane, axis) == 0)
            on.lane++;
        if (!verdict->tapped->has_axis[axis])
            continue;
        double hum_n = summary->hum_sd_n[on.lane] * hum_coherence(summary);
        for (size_t p = 0; p < points; p++) {
            uncertainty->sd[p][on.lane] +=
                (float)(summary->zero_sd_n * summary->zero_sd_n / axes + hum_n * hum_n);
            uncertainty->curve[p] = summary->mean[p][on.lane] / (float)points;
        }
        fftwf_execute(uncertainty->forward);
        if (params->compensation.method == COMPENSATION_INVERSE)
            add_sensor(uncertainty, on, verdict);
    }
    for (size_t p = 0; p < points; p++)
        for (size_t lane = 0; lane < AXES; lane++)
            uncertainty->sd[p][lane] = sqrtf(uncertainty->sd[p][lane]);
    summary->mean_sd = uncertainty->sd;
    for (size_t tooth = 0; tooth < summary->tooth_count; tooth++)
        summary->tooth_sd_n[tooth] = peak_sd(summary, summary->teeth[tooth].resultant_n);
}

void uncertainty_destroy(Uncertainty *uncertainty)
{
    if (!uncertainty)
        return;
    if (uncertainty->forward) {
        fftwf_destroy_plan(uncertainty->forward);
        fftwf_destroy_plan(uncertainty->inverse);
    }
    free(uncertainty->sd);
    free(uncertainty->curve);
    free(uncertainty->orders);
    free(uncertainty->changes);
    free(uncertainty);
}
