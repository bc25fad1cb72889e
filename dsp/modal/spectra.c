#include "dsp/modal/spectra.h"

#include <fftw3.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/compensation/matrix.h"

#define MIN_RECORD 512
#define RECORD_WIDTHS 32
#define LEAD_MARGIN 24
/* What may be left of the ringing at the end of a record. */
#define LEFT_AT_END 1e-3

struct Spectra {
    RecordGrid grid;
    HitSpectra hit;
    float *record;
    float complex *transform;
    double *powers;
    fftwf_plan plan;
};

/* As long as the longest ringing, but no longer than a hit that still rings at its end. */
static RecordGrid choose_grid(const Hits *hits)
{
    double width = 0, slowest = INFINITY;
    size_t ringing = 0, limit = SIZE_MAX;
    for (const Hit *hit = hits->items; hit < hits->items + hits->count; hit++)
        if (!hit->verdict) {
            width = fmax(width, hit->width);
            ringing = MAX(ringing, hit->ringing);
            limit = hit->died_away ? limit : MIN(limit, hit->ringing);
        }
    ringing = MIN(MAX(ringing, MAX(MIN_RECORD, (size_t)(RECORD_WIDTHS * width))), limit);
    for (const Hit *hit = hits->items; hit < hits->items + hits->count; hit++)
        if (!hit->verdict && (!hit->died_away || hit->ringing > ringing))
            slowest = fmin(slowest, hit->decay);

    double rate_hz = hits->sample_rate_hz;
    size_t lead = LEAD_MARGIN + (size_t)(2 * width), length = (lead + ringing) / 2 * 2;
    double window = fmax(-log(LEFT_AT_END) / (double)ringing - slowest, 0);
    return (RecordGrid){rate_hz,         length, lead, length / 2 + 1, rate_hz / (double)length,
                        window * rate_hz};
}

Spectra *spectra_create(const Hits *hits, Error *error)
{
    Spectra *spectra = calloc(1, sizeof *spectra);
    if (spectra) {
        RecordGrid grid = spectra->grid = choose_grid(hits);
        spectra->record = fftwf_alloc_real(grid.length);
        spectra->transform = fftwf_alloc_complex(grid.bins);
        spectra->powers = calloc(grid.bins, sizeof(double));
        spectra->hit.hammer = calloc((1 + AXES) * grid.bins, sizeof(double complex));
        if (spectra->record && spectra->transform && spectra->powers && spectra->hit.hammer) {
            for (size_t axis = 0; axis < AXES; axis++)
                spectra->hit.readings[axis] = spectra->hit.hammer + (1 + axis) * grid.bins;
            spectra->plan = fftwf_plan_dft_r2c_1d((int)grid.length, spectra->record,
                                                  spectra->transform, FFTW_ESTIMATE);
            return spectra;
        }
    }
    error_out_of_memory(error);
    spectra_destroy(spectra);
    return NULL;
}

const RecordGrid *spectra_grid(const Spectra *spectra)
{
    return &spectra->grid;
}

static double window_at(const RecordGrid *grid, double index)
{
    return exp(-grid->window_per_s * index / grid->sample_rate_hz);
}

/* The median of a periodogram is that of the noise, whatever tones stand in it. */
static double noise_variance(Spectra *spectra, const Hit *hit, size_t signal)
{
    const RecordGrid *grid = &spectra->grid;
    size_t count = MIN(grid->length, (hit->length - hit->onset) / 2);
    double energy = 0;
    memset(spectra->record, 0, grid->length * sizeof(float));
    for (size_t n = 0; n < count; n++) {
        double taper = pow(sin(M_PI * ((double)n + 0.5) / (double)count), 2);
        spectra->record[n] = (float)taper * *hit_sample(hit, hit->length - count + n, signal);
        energy += taper * taper;
    }
    fftwf_execute(spectra->plan);
    for (size_t k = 0; k < grid->bins; k++)
        spectra->powers[k] = squared(spectra->transform[k]);
    return gsl_stats_median(spectra->powers, 1, grid->bins) / (M_LN2 * energy);
}

/* Adds a signal up to its sample `end`. Returns the window's energy over what it took. */
static double add_signal(Spectra *spectra, const Hit *hit, size_t signal, size_t end, double sign,
                         double complex *sum)
{
    const RecordGrid *grid = &spectra->grid;
    double energy = 0;
    for (size_t n = 0; n < grid->length; n++) {
        bool known = hit->onset + n >= grid->lead && hit->onset + n < end + grid->lead;
        double weight = known ? sign * window_at(grid, (double)n) : 0;
        spectra->record[n] =
            known ? (float)weight * *hit_sample(hit, hit->onset + n - grid->lead, signal) : 0;
        energy += weight * weight;
    }
    fftwf_execute(spectra->plan);
    for (size_t k = 0; k < grid->bins; k++) {
        double complex s = grid->window_per_s + 2 * I * M_PI * grid->step_hz * (double)k;
        sum[k] += spectra->transform[k] * cexp(-s * hit->signals.delay_s[signal]);
    }
    return energy;
}

const HitSpectra *spectra_process(Spectra *spectra, const Hit *hit)
{
    HitSpectra *out = &spectra->hit;
    memset(out->hammer, 0, (1 + AXES) * spectra->grid.bins * sizeof(double complex));
    memset(out->noise, 0, sizeof out->noise);
    add_signal(spectra, hit, 0, hit->pulse_end, hit->hammer_sign, out->hammer);
    for (size_t signal = 1; signal < hit->signals.count; signal++) {
        size_t axis = hit->signals.axis[signal];
        double energy =
            add_signal(spectra, hit, signal, hit->length, hit->response_sign, out->readings[axis]);
        out->noise[axis] += energy * noise_variance(spectra, hit, signal);
    }
    return out;
}

void spectra_of_filter(Spectra *spectra, const float *taps, size_t length, size_t lead,
                       double complex *gains)
{
    const RecordGrid *grid = &spectra->grid;
    memset(spectra->record, 0, grid->length * sizeof(float));
    for (size_t n = 0; n < length; n++) {
        /* What lies further ahead than a whole record would meet no sample of it. */
        if (n + grid->length > lead)
            spectra->record[(n + grid->length - lead) % grid->length] +=
                taps[n] * (float)window_at(grid, (double)n - (double)lead);
    }
    fftwf_execute(spectra->plan);
    for (size_t k = 0; k < grid->bins; k++)
        gains[k] = spectra->transform[k];
}

double spectra_signal_at(const Spectra *spectra, const double complex *spectrum, double index)
{
    const RecordGrid *grid = &spectra->grid;
    double complex turn = cexp(2 * I * M_PI * index / (double)grid->length), wave = 1;
    double sum = 0;
    for (size_t k = 0; k < grid->bins; k++, wave *= turn)
        sum += (k == 0 || k + 1 == grid->bins ? 1 : 2) * creal(spectrum[k] * wave);
    return sum / (double)grid->length / window_at(grid, index);
}

void spectra_destroy(Spectra *spectra)
{
    if (!spectra)
        return;
    if (spectra->plan)
        fftwf_destroy_plan(spectra->plan);
    fftwf_free(spectra->record);
    fftwf_free(spectra->transform);
    free(spectra->powers);
    free(spectra->hit.hammer);
    free(spectra);
}
