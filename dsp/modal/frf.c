#include "dsp/modal/frf.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/compensation/measured.h"

/* Of its strongest frequency: what a hammer's spectrum is taken to be wrong by, unseen. */
#define HAMMER_ERROR 0.002
/* Below this, H1 is biased. */
#define USABLE_COHERENCE 0.8
#define TABLE_ERROR 0.01
#define VARIANCE_REACH 4
#define WIDEST_SMOOTHING 128
#define AGREEMENT_SIGMAS 3

/* Sums over the hits along one axis. */
typedef struct {
    double hammer, readings[AXES];
    double complex cross[AXES];
} SpectralSums;

typedef struct {
    SpectralSums *bins;
    double noise[AXES];
    size_t hits;
    size_t peak; /* the hammer's strongest bin */
    bool lacks_axis[AXES];
} AxisSums;

static void add_hit(AxisSums *sums, Spectra *spectra, const Hit *hit)
{
    const HitSpectra *found = spectra_process(spectra, hit);
    for (size_t k = 0; k < spectra_grid(spectra)->bins; k++) {
        SpectralSums *bin = &sums->bins[k];
        bin->hammer += squared(found->hammer[k]);
        sums->peak = bin->hammer > sums->bins[sums->peak].hammer ? k : sums->peak;
        for (size_t i = 0; i < AXES; i++) {
            bin->readings[i] += squared(found->readings[i][k]);
            bin->cross[i] += found->readings[i][k] * conj(found->hammer[k]);
        }
    }
    for (size_t i = 0; i < AXES; i++) {
        sums->noise[i] += found->noise[i];
        sums->lacks_axis[i] |= !hit->signals.has_axis[i];
    }
    sums->hits++;
}

/* The power of a hit's reading that H1 does not explain. Few hits tell it poorly at any one bin. */
static double scatter(const AxisSums *sums, size_t bins, size_t axis, size_t k)
{
    size_t from = k - MIN(k, VARIANCE_REACH), to = MIN(k + VARIANCE_REACH + 1, bins);
    double sum = 0;
    for (const SpectralSums *bin = sums->bins + from; bin < sums->bins + to; bin++)
        sum += bin->hammer > 0 ? bin->readings[axis] - squared(bin->cross[axis]) / bin->hammer : 0;
    return sum / (double)((to - from) * (sums->hits - 1));
}

static FrfPoint estimate_point(const AxisSums *sums, size_t bins, size_t axis, size_t k)
{
    const SpectralSums *bin = &sums->bins[k];
    if (!(squared(bin->cross[axis]) > 0))
        return (FrfPoint){.variance = INFINITY};
    double complex h1 = bin->cross[axis] / bin->hammer;
    double coherence = fmin(squared(bin->cross[axis]) / (bin->hammer * bin->readings[axis]), 1);
    double noise = sums->noise[axis] / (double)sums->hits;
    double unseen = HAMMER_ERROR * HAMMER_ERROR * sums->bins[sums->peak].hammer / bin->hammer;
    double expected = fmax(1 - sums->noise[axis] / bin->readings[axis], 0);
    /* One hit does not show how hits differ. */
    double spread = sums->hits > 1
                        ? scatter(sums, bins, axis, k)
                        : HAMMER_ERROR * HAMMER_ERROR * sums->bins[sums->peak].readings[axis];
    return (FrfPoint){
        .h1 = h1,
        .h2 = bin->readings[axis] / conj(bin->cross[axis]),
        .coherence = sums->hits > 1 ? coherence : NAN,
        .trust = fmin(coherence, expected / (1 + unseen)),
        .usable = fmin(coherence, expected) >= USABLE_COHERENCE,
        .variance = fmax(noise, spread) / bin->hammer,
        .noise_variance = noise / bin->hammer,
    };
}

static bool estimate_column(Frf *frf, size_t force, const AxisSums *sums)
{
    for (size_t i = 0; i < AXES && sums->hits; i++) {
        if (sums->lacks_axis[i])
            continue;
        if (!(frf->entries[i][force] = calloc(frf->count, sizeof(FrfPoint))))
            return false;
        for (size_t k = 0; k < frf->count; k++)
            frf->entries[i][force][k] = estimate_point(sums, frf->count, i, k);
    }
    return true;
}

bool frf_estimate(Frf *frf, Spectra *spectra, const Hits *hits, const bool *left_out, Error *error)
{
    const RecordGrid *grid = spectra_grid(spectra);
    *frf =
        (Frf){grid->bins, calloc(grid->bins, sizeof(double)), .window_per_s = grid->window_per_s};
    SpectralSums *bins = calloc(grid->bins, sizeof *bins);
    bool good = frf->frequency_hz && bins;
    for (size_t k = 0; good && k < grid->bins; k++)
        frf->frequency_hz[k] = (double)k * grid->step_hz;
    for (size_t force = 0; good && force < AXES; force++) {
        AxisSums sums = {.bins = memset(bins, 0, grid->bins * sizeof *bins)};
        for (size_t h = 0; h < hits->count; h++)
            if (hits->items[h].axis == force && !hits->items[h].verdict &&
                !(left_out && left_out[h]))
                add_hit(&sums, spectra, &hits->items[h]);
        good = estimate_column(frf, force, &sums);
    }
    free(bins);
    return good || error_out_of_memory(error);
}

/* A table has no coherence, so its noise is told from how rough it is. */
static double roughness(const double complex *values, size_t count, size_t k)
{
    const double variances_in_difference = 6;
    size_t from = MAX(k - MIN(k, VARIANCE_REACH), 1), to = MIN(k + VARIANCE_REACH + 1, count - 1);
    double sum = 0;
    for (size_t n = from; n < to; n++)
        sum += squared(values[n - 1] - 2 * values[n] + values[n + 1]);
    return sum / (variances_in_difference * (double)(to - from));
}

static bool take_frequencies(Frf *frf, size_t count, const double *frequency_hz, Error *error)
{
    for (size_t k = 0; k < count; k++) {
        if (!(k ? frequency_hz[k] > frequency_hz[k - 1] : frequency_hz[k] >= 0) ||
            frequency_hz[k] > 1e8)
            return error_set(error,
                             "the frequencies must rise from 0 or above, to 1e8 Hz at most, "
                             "but number %zu is %g Hz",
                             k + 1, frequency_hz[k]);
        if (frf->count && (frf->count != count ||
                           fabs(frf->frequency_hz[k] - frequency_hz[k]) > 1e-5 * frequency_hz[k]))
            return error_set(error, "its frequencies differ from those of the FRF before it");
    }
    if (frf->count)
        return true;
    if (!(frf->frequency_hz = calloc(count, sizeof(double))))
        return error_out_of_memory(error);
    memcpy(frf->frequency_hz, frequency_hz, count * sizeof(double));
    frf->count = count;
    return true;
}

bool frf_add_table(Frf *frf, size_t reading, size_t force, size_t count, const double *frequency_hz,
                   const double complex *values, Error *error)
{
    if (count < MIN_MEASURED_ROWS)
        return error_set(error, "an FRF needs at least %d frequencies", MIN_MEASURED_ROWS);
    if (frf->entries[reading][force])
        return error_set(error, "there is more than one FRF of %c for a force along %c",
                         (int)('x' + reading), (int)('x' + force));
    if (!take_frequencies(frf, count, frequency_hz, error))
        return false;
    for (size_t k = 0; k < count; k++)
        if (!(cabs(values[k]) < 1e100))
            return error_set(error, "there is no finite value at %g Hz", frequency_hz[k]);
    FrfPoint *entry = frf->entries[reading][force] = calloc(count, sizeof *entry);
    if (!entry)
        return error_out_of_memory(error);
    for (size_t k = 0; k < count; k++)
        entry[k] = (FrfPoint){
            .h1 = values[k],
            .h2 = NAN * (1 + I),
            .coherence = NAN,
            .trust = values[k] != 0,
            .usable = values[k] != 0,
            .variance = roughness(values, count, k) + squared(TABLE_ERROR * values[k]),
        };
    return true;
}

double frf_trusted_hz(const Frf *frf, size_t axis)
{
    BandSearch search = {.last_hz = frf->frequency_hz[0]};
    for (size_t k = 0; k < frf->count; k++)
        band_search_add(&search, frf->frequency_hz[k],
                        frf->entries[axis][axis][k].trust >= TRUSTED_COHERENCE);
    return search.end_hz >= frf->frequency_hz[MIN_MEASURED_ROWS - 1] ? search.end_hz : 0;
}

/* Savitzky and Golay's parabola over `reach` points to each side, mirrored at 0 Hz. */
static double complex parabola_at(const FrfPoint *entry, size_t index, size_t reach, double *sigma)
{
    double m = (double)reach, scale = 3 / ((2 * m + 3) * (2 * m + 1) * (2 * m - 1)), variance = 0;
    double complex sum = 0;
    for (ptrdiff_t n = -(ptrdiff_t)reach; n <= (ptrdiff_t)reach; n++) {
        ptrdiff_t k = (ptrdiff_t)index + n;
        const FrfPoint *point = &entry[labs(k)];
        double weight = scale * (3 * m * m + 3 * m - 1 - 5 * (double)(n * n));
        sum += weight * (k < 0 ? conj(point->h1) : point->h1);
        variance += weight * weight * point->noise_variance;
    }
    *sigma = sqrt(variance);
    return sum;
}

/* Lepski's rule: widen while the estimate agrees with the narrower ones. The last that agrees has a
 * bias as large as their noise, so the one before it is taken. */
double complex frf_smoothed(const Frf *frf, const FrfPoint *entry, size_t index)
{
    double complex estimates[16] = {entry[index].h1};
    double sigmas[16] = {sqrt(entry[index].noise_variance)};
    size_t count = 1;
    for (size_t reach = 2; reach <= WIDEST_SMOOTHING && index + reach < frf->count; reach *= 2) {
        estimates[count] = parabola_at(entry, index, reach, &sigmas[count]);
        bool agrees = true;
        for (size_t n = 0; n < count; n++)
            agrees &= cabs(estimates[count] - estimates[n]) < AGREEMENT_SIGMAS * sigmas[n];
        if (!agrees)
            break;
        count++;
    }
    return estimates[count - MIN(count, 2)];
}

void frf_scale(Frf *frf, size_t force, double factor)
{
    for (size_t i = 0; i < AXES; i++)
        for (size_t k = 0; frf->entries[i][force] && k < frf->count; k++) {
            FrfPoint *point = &frf->entries[i][force][k];
            point->h1 *= factor;
            point->h2 *= factor;
            point->variance *= factor * factor;
            point->noise_variance *= factor * factor;
        }
}

void frf_release(Frf *frf)
{
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++)
            free(frf->entries[i][j]);
    free(frf->frequency_hz);
    *frf = (Frf){0};
}
