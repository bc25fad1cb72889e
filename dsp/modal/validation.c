#include "dsp/modal/validation.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/compensation/design.h"

#define LEAVE_OUT_EVERY 3
#define FLAT_WITHIN 0.1
/* One or two bins may be off through noise or hum. */
#define UNEVEN_BINS 3
#define EXAMPLE_WIDTHS 40
/* Both misfits hold the same noise of the hits. The table must take off this share of the force,
 * as a difference of squares, and this share of the misfit. */
#define CLEAR_GAIN 0.005
#define CLEAR_SHARE 0.05

typedef struct {
    Spectra *spectra;
    const Hits *hits;
    bool tried[MAX_HITS];
    bool has_axis[AXES];
    size_t bins;
    double complex *gains;  /* [AXES][AXES][bins], force over reading */
    double complex *output; /* [bins] */
    double complex *cross;  /* [bins] */
    double *power;          /* [bins] */
    Validation *validation;
} Trial;

static double complex *gains_of(const Trial *trial, size_t force, size_t reading)
{
    return trial->gains + (force * AXES + reading) * trial->bins;
}

static void choose_hits(Trial *trial, bool *left_out)
{
    const Hits *hits = trial->hits;
    for (size_t axis = 0; axis < AXES; axis++) {
        AxisValidation *validation = &trial->validation->axes[axis];
        validation->left_out = hits_accepted(hits, axis) >= LEAVE_OUT_EVERY;
        for (size_t h = 0, seen = 0; h < hits->count; h++) {
            const Hit *hit = &hits->items[h];
            if (hit->verdict || hit->axis != axis)
                continue;
            left_out[h] = validation->left_out && seen++ % LEAVE_OUT_EVERY == 1;
            trial->tried[h] = left_out[h] || !validation->left_out;
            validation->hits += trial->tried[h];
            for (size_t i = 0; i < AXES; i++)
                trial->has_axis[i] |= hit->signals.has_axis[i];
        }
    }
}

/* Returns false if there is no such filter, as for an accelerometer. */
static bool load_filter(Trial *trial, const Sensor *sensor, SensorModel model)
{
    PipelineParams params = {.layout.sample_rate_hz = trial->hits->sample_rate_hz,
                             .sensor = *sensor,
                             .compensation.band_hz = trial->validation->band_hz};
    params.sensor.model = model;
    for (size_t axis = 0; axis < AXES; axis++)
        if (trial->has_axis[axis])
            params.channels.channels[params.channels.count++].role = (ChannelRole)axis;
    Response response;
    Design design = {0};
    Error ignored;
    bool good =
        response_init(&response, &params, &ignored) && design_filter(&response, &design, &ignored);
    const Taps *taps = &design.taps;
    for (size_t e = 0; good && e < AXES * taps->inputs; e++)
        spectra_of_filter(
            trial->spectra, taps->taps + e * taps->length, taps->length, taps->lead,
            gains_of(trial, e / taps->inputs, response.inputs[e % taps->inputs].axis));
    if (good)
        trial->validation->band_hz = response.band_hz;
    free(design.taps.taps);
    return good;
}

static void load_static_gains(Trial *trial, const Identified *identified)
{
    for (size_t axis = 0; axis < AXES; axis++) {
        bool tapped = frf_has_axis(&identified->frf, axis);
        double gain = tapped ? identified->axes[axis].static_gain : 1;
        for (size_t k = 0; k < trial->bins; k++)
            gains_of(trial, axis, axis)[k] = 1 / gain;
    }
}

static void keep_example(const Trial *trial, const Hit *hit, const double complex *spectrum,
                         double *example_n)
{
    const RecordGrid *grid = spectra_grid(trial->spectra);
    double start = (double)grid->lead - 2 * hit->width;
    double step = fmin(EXAMPLE_WIDTHS * hit->width, (double)grid->length - start) / EXAMPLE_POINTS;
    trial->validation->axes[hit->axis].example_step_s = step / grid->sample_rate_hz;
    for (size_t n = 0; n < EXAMPLE_POINTS; n++)
        example_n[n] = spectra_signal_at(trial->spectra, spectrum, start + (double)n * step);
}

/* Returns the squared error in the band, and leaves the force along the hit in `output`. */
static double filter_hit(Trial *trial, const HitSpectra *hit, size_t axis, size_t band_bins,
                         double scale)
{
    double wrong = 0;
    for (size_t k = 0; k < trial->bins; k++)
        for (size_t i = 0; i < AXES; i++) {
            double complex force = 0;
            for (size_t j = 0; j < AXES; j++)
                force += gains_of(trial, i, j)[k] * hit->readings[j][k] * scale;
            if (i == axis)
                trial->output[k] = force;
            if (k < band_bins)
                wrong += squared(force - (i == axis ? hit->hammer[k] : 0));
        }
    return wrong;
}

static double flat_hz(const Trial *trial)
{
    size_t last_even = 0;
    for (size_t k = 1; k < trial->bins && k <= last_even + UNEVEN_BINS; k++)
        if (fabs(cabs(trial->cross[k]) - trial->power[k]) <= FLAT_WITHIN * trial->power[k])
            last_even = k;
    return (double)last_even * spectra_grid(trial->spectra)->step_hz;
}

static void score_axis(Trial *trial, size_t axis, ValidationKind kind, double scale)
{
    AxisValidation *validation = &trial->validation->axes[axis];
    Score *score = &validation->scores[kind];
    size_t band_bins =
        (size_t)(trial->validation->band_hz / spectra_grid(trial->spectra)->step_hz) + 1;
    memset(trial->cross, 0, trial->bins * sizeof *trial->cross);
    memset(trial->power, 0, trial->bins * sizeof *trial->power);
    double wrong = 0, force = 0;
    for (size_t h = 0, seen = 0; h < trial->hits->count; h++) {
        const Hit *hit = &trial->hits->items[h];
        if (!trial->tried[h] || hit->axis != axis)
            continue;
        const HitSpectra *spectra = spectra_process(trial->spectra, hit);
        wrong += filter_hit(trial, spectra, axis, band_bins, scale);
        for (size_t k = 0; k < trial->bins; k++) {
            trial->cross[k] += trial->output[k] * conj(spectra->hammer[k]);
            trial->power[k] += squared(spectra->hammer[k]);
            force += k < band_bins ? squared(spectra->hammer[k]) : 0;
        }
        if (!seen++) {
            keep_example(trial, hit, spectra->hammer, validation->hammer_n);
            keep_example(trial, hit, trial->output, score->example_n);
        }
    }
    score->misfit = sqrt(wrong / force);
    score->flat_hz = flat_hz(trial);
}

static void score_kind(Trial *trial, const Identified *identified, ValidationKind kind)
{
    memset(trial->gains, 0, trial->bins * AXES * AXES * sizeof *trial->gains);
    bool loaded = true;
    if (kind == VALIDATION_READING)
        load_static_gains(trial, identified);
    else
        loaded = load_filter(trial, &identified->sensor,
                             kind == VALIDATION_MODES ? SENSOR_MODES : SENSOR_MEASURED);
    double sum = 0, axes = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        const AxisFindings *found = &identified->axes[axis];
        Score *score = &trial->validation->axes[axis].scores[kind];
        score->misfit = score->flat_hz = NAN;
        if (!loaded || !trial->validation->axes[axis].hits)
            continue;
        /* Where the gain was made 1, the hammer's calibration is what gave way. */
        double scale =
            kind == VALIDATION_READING ? 1 : fit_static_gain(&found->fit) / found->static_gain;
        score_axis(trial, axis, kind, scale);
        sum += score->misfit * score->misfit;
        axes++;
    }
    trial->validation->misfits[kind] = loaded ? sqrt(sum / axes) : NAN;
}

bool validation_run(Validation *validation, Spectra *spectra, const Hits *hits,
                    const IdentifyParams *params, const Identified *whole, Error *error)
{
    *validation = (Validation){0};
    size_t bins = spectra_grid(spectra)->bins;
    Trial trial = {.spectra = spectra, .hits = hits, .bins = bins, .validation = validation};
    trial.gains = calloc((AXES * AXES + 2) * bins, sizeof(double complex));
    trial.power = calloc(bins, sizeof(double));
    bool left_out[MAX_HITS] = {false};
    choose_hits(&trial, left_out);
    Identified partial = {0};
    const Identified *identified = memchr(left_out, true, hits->count) ? &partial : whole;
    bool good = trial.gains && trial.power;
    if (!good)
        error_out_of_memory(error);
    if (good && identified == &partial)
        good = frf_estimate(&partial.frf, spectra, hits, left_out, error) &&
               identify_sensor(&partial, params, error);
    if (good) {
        trial.output = trial.gains + bins * AXES * AXES;
        trial.cross = trial.output + bins;
        validation->band_hz = params->band_hz > 0 ? params->band_hz : whole->sensor.band_hz;
        /* The table comes first, since its band may be the narrower. */
        score_kind(&trial, identified, VALIDATION_MEASURED);
        score_kind(&trial, identified, VALIDATION_MODES);
        score_kind(&trial, identified, VALIDATION_READING);
    }
    identified_release(&partial);
    free(trial.gains);
    free(trial.power);
    return good;
}

SensorModel validation_better_model(const Validation *validation)
{
    /* A table always fits the hits that it was made from. */
    for (size_t axis = 0; axis < AXES; axis++)
        if (validation->axes[axis].hits && !validation->axes[axis].left_out)
            return SENSOR_MODES;
    double modes = validation->misfits[VALIDATION_MODES],
           table = validation->misfits[VALIDATION_MEASURED];
    bool clear = table < (1 - CLEAR_SHARE) * modes && hypot(table, CLEAR_GAIN) < modes;
    return clear || (isnan(modes) && !isnan(table)) ? SENSOR_MEASURED : SENSOR_MODES;
}
