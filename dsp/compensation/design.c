/* The response is sampled on a grid of frequencies and transformed to time. The grid is made finer
 * until the impulse response has died away on both sides, and is then cut off there. A window
 * would be shorter, but it would blur the notch that has to meet the sensor's resonance.
 *
 * The noise of a measured table does not die away. Its filter ends where what is left is no more
 * than that noise, and is faded out, so that the noise does not leak into the notch. */
#include "dsp/compensation/design.h"

#include <fftw3.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define MIN_GRID 256
#define MAX_GRID (1 << 18)
#define RIPPLE_DB 80.0
/* The error that cutting off the filter may cause, as a share of the force on a resonance. */
#define TOLERANCE 1e-3
#define LEAST_SENSOR_PEAK 10.0
/* The most taps, on either side and before the fade, that a table may ask for. */
#define MAX_TABLE_REACH 8192

typedef struct {
    size_t size, entries;
    float *impulses;        /* [entries][size], time zero first and negative times last */
    float complex *spectra; /* [entries][size / 2 + 1] */
    float *limit;           /* [size / 2 + 1] */
} Grid;

/* Half the length of the band limit's own filter, by Kaiser's formula. */
static double kaiser_reach(const Response *response)
{
    double width =
        (response->stop_hz - response->band_hz) / response->params->layout.sample_rate_hz;
    return ceil((RIPPLE_DB - 7.95) / (2.285 * 2 * M_PI * width) / 2);
}

/* A Kaiser-windowed sinc: of all roll-offs this wide, nearly the shortest in time. */
static void kaiser_limit(const Response *response, Grid *grid)
{
    double rate_hz = response->params->layout.sample_rate_hz, reach = kaiser_reach(response);
    double cutoff = (response->band_hz + response->stop_hz) / 2 / rate_hz;
    double beta = 0.1102 * (RIPPLE_DB - 8.7);
    size_t bins = grid->size / 2 + 1;
    float *limit = grid->limit;
    fftwf_plan plan = fftwf_plan_r2r_1d((int)bins, limit, limit, FFTW_REDFT00, FFTW_ESTIMATE);
    for (size_t i = 0; i < bins; i++) {
        double n = (double)i, x = n / reach;
        double sinc = i ? sin(2 * M_PI * cutoff * n) / (M_PI * n) : 2 * cutoff;
        limit[i] = x > 1 ? 0 : (float)(sinc * gsl_sf_bessel_I0(beta * sqrt(1 - x * x)));
    }
    fftwf_execute(plan);
    fftwf_destroy_plan(plan);
    for (size_t k = bins; k-- > 0;)
        limit[k] =
            (double)k * rate_hz < response->stop_hz * (double)grid->size ? limit[k] / limit[0] : 0;
}

/* Butterworth's gain with no phase, faded out at the top so that a skew can be undone. */
static void butterworth_limit(const Response *response, Grid *grid)
{
    double rate_hz = response->params->layout.sample_rate_hz;
    double power = 2 * (double)response->params->compensation.lowpass_order;
    for (size_t k = 0; k <= grid->size / 2; k++) {
        double f = (double)k / (double)grid->size;
        double fade = 0.5 * erfc((f - 0.475) / 0.008);
        grid->limit[k] = (float)(fade / sqrt(1 + pow(f * rate_hz / response->band_hz, power)));
    }
}

static void sample_response(const Response *response, Grid *grid, Design *design)
{
    if (response->params->compensation.method == COMPENSATION_LOWPASS)
        butterworth_limit(response, grid);
    else
        kaiser_limit(response, grid);

    size_t bins = grid->size / 2 + 1;
    design->peak_gain = 0;
    for (size_t k = 0; k < bins && grid->limit[k] != 0; k++) {
        double hz = response->params->layout.sample_rate_hz * (double)k / (double)grid->size;
        double complex matrix[AXES * MAX_CHANNELS];
        response_at(response, hz, matrix);
        for (size_t e = 0; e < grid->entries; e++) {
            double complex value = matrix[e] * grid->limit[k];
            grid->spectra[e * bins + k] = (float complex)(value / (double)grid->size);
            if (!(cabs(value) <= design->peak_gain) && !isnan(design->peak_gain)) {
                design->peak_gain = cabs(value);
                design->peak_hz = hz;
            }
        }
    }
    int size = (int)grid->size;
    fftwf_plan plan =
        fftwf_plan_many_dft_c2r(1, &size, (int)grid->entries, grid->spectra, NULL, 1, (int)bins,
                                grid->impulses, NULL, 1, size, FFTW_ESTIMATE);
    fftwf_execute(plan);
    fftwf_destroy_plan(plan);
}

/* How many taps must stay after time zero (side 1) or before it (side -1). */
static size_t reach(const Grid *grid, int side, double tolerance)
{
    double lost = 0;
    size_t n = grid->size / 2;
    for (; n > 0; n--) {
        for (size_t e = 0; e < grid->entries; e++) {
            double tap = grid->impulses[e * grid->size + (side > 0 ? n : grid->size - n)];
            lost += tap * tap;
        }
        if (lost > AXES * tolerance * tolerance)
            break;
    }
    return n;
}

static bool allocate_taps(Taps *taps, size_t lead, size_t trail, Error *error)
{
    taps->lead = lead;
    taps->length = lead + 1 + trail;
    taps->taps = calloc((1 + taps->later) * AXES * taps->inputs * taps->length, sizeof(float));
    return taps->taps || error_out_of_memory(error);
}

/* Keeps the nearer half of the taps on each side as they are. */
static void fade_out(Taps *taps)
{
    for (size_t n = 0; n < taps->length; n++) {
        double side = (double)(n < taps->lead ? taps->lead + 1 : taps->length - taps->lead);
        double far = fabs((double)n - (double)taps->lead) / side;
        float gain = far < 0.5 ? 1 : (float)pow(sin(M_PI * far), 2);
        for (size_t e = 0; e < AXES * taps->inputs; e++)
            taps->taps[e * taps->length + n] *= gain;
    }
}

static size_t table_reach(const Response *response, const Grid *grid, int side)
{
    double share = 2 * response->stop_hz / response->params->layout.sample_rate_hz;
    double noise = measured_inverse_noise(&response->table, response->stop_hz);
    size_t needed = reach(grid, side, fmax(TOLERANCE, noise) * sqrt(share));
    return 2 * MAX(MIN(needed, MAX_TABLE_REACH), (size_t)kaiser_reach(response));
}

/* Leaves the design without taps if this grid is too coarse. */
static bool design_on(const Response *response, Grid *grid, Design *design, Error *error)
{
    sample_response(response, grid, design);
    if (!(design->peak_gain < 1e9))
        return error_set(error,
                         "sensor: it reads nothing at %.0f Hz, so it cannot be undone; check "
                         "static_gain and crosstalk",
                         design->peak_hz);
    /* Single precision sets a floor under the tolerance. */
    double tolerance = fmax(TOLERANCE / fmax(response_sensor_peak(response), LEAST_SENSOR_PEAK),
                            1e-6 * design->peak_gain);
    bool table = response->from_table;
    size_t lead = table ? table_reach(response, grid, -1) : reach(grid, -1, tolerance);
    size_t trail = table ? table_reach(response, grid, 1) : reach(grid, 1, tolerance);
    if (MAX(lead, trail) >= grid->size / 4)
        return true;

    Taps *taps = &design->taps;
    if (!allocate_taps(taps, lead, trail, error))
        return false;
    for (size_t e = 0; e < grid->entries; e++) {
        const float *impulse = grid->impulses + e * grid->size;
        float *out = taps->taps + e * taps->length;
        memcpy(out, impulse + grid->size - lead, lead * sizeof(float));
        memcpy(out + lead, impulse, (trail + 1) * sizeof(float));
    }
    if (table)
        fade_out(taps);
    return true;
}

static bool design_flat(const Response *response, Design *design, Error *error)
{
    double complex matrix[AXES * MAX_CHANNELS];
    response_at(response, 0, matrix);
    if (!allocate_taps(&design->taps, 0, 0, error))
        return false;
    for (size_t e = 0; e < AXES * response->input_count; e++)
        design->taps.taps[e] = (float)creal(matrix[e]);
    return true;
}

static bool design_one(const Response *response, Design *design, Error *error)
{
    double stop = response->stop_hz / response->params->layout.sample_rate_hz;
    *design = (Design){.taps = {.inputs = response->input_count, .stop = stop}};
    if (response->flat)
        return design_flat(response, design, error);

    bool lowpass = response->params->compensation.method == COMPENSATION_LOWPASS;
    double least = 4 * (lowpass ? response->params->layout.sample_rate_hz / response->band_hz
                                : kaiser_reach(response));
    for (size_t size = MIN_GRID; size <= MAX_GRID; size *= 2) {
        if ((double)size < least)
            continue;
        size_t entries = AXES * response->input_count, bins = size / 2 + 1;
        Grid grid = {size, entries, calloc(entries * size, sizeof(float)),
                     calloc(entries * bins, sizeof(float complex)), calloc(bins, sizeof(float))};
        bool ok = grid.impulses && grid.spectra && grid.limit
                      ? design_on(response, &grid, design, error)
                      : error_out_of_memory(error);
        free(grid.impulses);
        free(grid.spectra);
        free(grid.limit);
        if (!ok || design->taps.taps)
            return ok;
    }
    return error_set(error,
                     "compensation: the filter would need more than %d taps; sample more slowly, "
                     "raise compensation.band_hz, or check the modes' damping",
                     MAX_GRID / 2);
}

/* Pads or cuts one path's taps, so that time zero stays in place. */
static void copy_path(const Taps *from, size_t from_path, Taps *to, size_t to_path)
{
    size_t lead = MIN(from->lead, to->lead);
    memcpy(to->taps + to_path * to->length + to->lead - lead,
           from->taps + from_path * from->length + from->lead - lead,
           (lead + MIN(from->length - from->lead, to->length - to->lead)) * sizeof(float));
}

bool taps_reframe(Taps *taps, const Taps *like, Error *error)
{
    Taps old = *taps;
    bool ok = allocate_taps(taps, like->lead, like->length - 1 - like->lead, error);
    for (size_t path = 0; ok && path < AXES * taps->inputs; path++)
        copy_path(&old, path, taps, path);
    free(old.taps);
    return ok;
}

/* Pads the filters to one length and delay. */
static bool join(const Design designs[COURSE_KNOTS], Design *joined, Error *error)
{
    size_t lead = 0, trail = 0, paths = AXES * designs->taps.inputs;
    for (const Design *design = designs; design < designs + COURSE_KNOTS; design++) {
        lead = MAX(lead, design->taps.lead);
        trail = MAX(trail, design->taps.length - 1 - design->taps.lead);
    }
    *joined = designs[0];
    Taps *all = &joined->taps;
    all->later = COURSE_KNOTS - 1;
    if (!allocate_taps(all, lead, trail, error))
        return false;
    for (size_t i = 0; i < COURSE_KNOTS * paths; i++)
        copy_path(&designs[i / paths].taps, i % paths, all, i);
    return true;
}

bool design_filter(const Response *response, Design *design, Error *error)
{
    const ModeCourse *course = response->params->hindsight.course;
    if (!course)
        return design_one(response, design, error);
    Design designs[COURSE_KNOTS] = {0};
    Response moved = *response;
    bool good = true;
    for (size_t k = 0; good && k < COURSE_KNOTS; k++) {
        sensor_shifts_at(response->params, course_time_s(course, k), moved.shifts);
        good = design_one(&moved, &designs[k], error);
    }
    good = good && join(designs, design, error);
    for (size_t k = 0; k < COURSE_KNOTS; k++)
        free(designs[k].taps.taps);
    return good;
}
