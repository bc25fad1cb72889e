#include "dsp/sync/pattern.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/compensation/matrix.h"
#include "dsp/vector.h"

#define MIN_GRID 32
#define GRIDS 4
#define MAX_GRID (MIN_GRID << (GRIDS - 1))
#define MAX_BINS (MAX_GRID / 2 + 1)
/* Higher orders would sharpen the measure, but narrow the range in which it holds. */
#define TOP_TRACKED_ORDER 40

typedef struct {
    double complex mean[AXES][MAX_BINS];
    double noise[AXES][MAX_BINS]; /* the variance of one row's harmonic */
    double rows, energy, residual, growth;
} Analysis;

struct Pattern {
    Force rows[PATTERN_ROWS + 1][MAX_GRID];
    size_t kept;
    size_t grid, points, parts;
    double length, band;

    Analysis analysis;
    Force mean[MAX_GRID];  /* without its constant part, which is `level` */
    Force slope[MAX_GRID]; /* its dot product with a deviation is the lag */
    Force level;
    double offset; /* the pattern's own lag */
    double lag_variance, slope_energy;
    PatternTraits traits;

    Force signal[MAX_GRID];
    float complex bins[AXES][MAX_BINS];
    fftwf_plan forward[GRIDS], inverse[GRIDS];
};

Pattern *pattern_create(Error *error)
{
    Pattern *pattern = calloc(1, sizeof *pattern);
    if (!pattern) {
        error_out_of_memory(error);
        return NULL;
    }
    float *signal = (float *)pattern->signal;
    for (int grid = 0; grid < GRIDS; grid++) {
        int points = MIN_GRID << grid;
        unsigned flags = FFTW_ESTIMATE | FFTW_UNALIGNED;
        pattern->forward[grid] =
            fftwf_plan_many_dft_r2c(1, &points, AXES, signal, NULL, FORCE_LANES, 1,
                                    pattern->bins[0], NULL, 1, MAX_BINS, flags);
        pattern->inverse[grid] =
            fftwf_plan_many_dft_c2r(1, &points, AXES, pattern->bins[0], NULL, 1, MAX_BINS, signal,
                                    NULL, FORCE_LANES, 1, flags);
    }
    return pattern;
}

void pattern_reset(Pattern *pattern, double length, double band)
{
    pattern->grid = 0;
    while (pattern->grid + 1 < GRIDS && (MIN_GRID << pattern->grid) < 3 * band * length)
        pattern->grid++;
    pattern->points = (size_t)MIN_GRID << pattern->grid;
    pattern->parts = (size_t)ceil(fmin(2.5 * band, 1) * length / (double)pattern->points);
    pattern->length = length;
    pattern->band = band;
    pattern->kept = 0;
}

void pattern_destroy(Pattern *pattern)
{
    for (size_t grid = 0; pattern && grid < GRIDS; grid++) {
        fftwf_destroy_plan(pattern->forward[grid]);
        fftwf_destroy_plan(pattern->inverse[grid]);
    }
    free(pattern);
}

static Force *row(Pattern *pattern, size_t number)
{
    return pattern->rows[number % COUNT_OF(pattern->rows)];
}

static const Force *sample(Pattern *pattern, const History *history, Turn turn)
{
    Force *next = row(pattern, pattern->kept);
    if (pattern->parts == 1)
        resample_linear(history, turn, pattern->points, next);
    else
        resample_averaged(history, turn, pattern->points, pattern->parts, next);
    return next;
}

bool pattern_sample(Pattern *pattern, const History *history, Turn turn)
{
    const Force *next = sample(pattern, history, turn);
    Force sum = {0};
    for (size_t p = 0; p < pattern->points; p++)
        sum += next[p];
    return !isnan(force_sum(sum));
}

/* Of a row's deviation from the pattern, and of its products with itself, the mean and the slope.
 */
typedef struct {
    Force sum, squares, along, across;
} Sums;

VECTORISED static Sums sum_deviation(const Pattern *pattern, const Force *force)
{
    Float8 sum = {0}, squares = {0}, along = {0}, across = {0};
    for (size_t p = 0; p < pattern->points; p += 2) {
        Float8 mean = *(const Float8 *)(pattern->mean + p);
        Float8 deviation =
            *(const Float8 *)(force + p) - FORCE_PAIR(pattern->level, pattern->level) - mean;
        sum += deviation;
        squares += deviation * deviation;
        along += deviation * mean;
        across += deviation * *(const Float8 *)(pattern->slope + p);
    }
    return (Sums){PAIR_SUM(sum), PAIR_SUM(squares), PAIR_SUM(along), PAIR_SUM(across)};
}

static Match compare(const Pattern *pattern, const Force *force)
{
    Sums sums = sum_deviation(pattern, force);
    const Analysis *analysis = &pattern->analysis;
    double share = 1 / (double)pattern->points, own = analysis->energy;
    double residual =
        fmax(share * (force_sum(sums.squares) - share * force_dot(sums.sum, sums.sum)), 0);
    double gain = 1 + share * force_sum(sums.along) / own;
    double energy = fmax(residual / own + 2 * gain - 1, 1e-12);
    double lag = force_sum(sums.across) / fmax(gain, 0.05);

    /* What neither the size nor the lag explains makes the lag less sure. */
    double odd = residual - own * (gain - 1) * (gain - 1) - lag * lag * pattern->slope_energy;
    double usual = analysis->residual + 1e-4 * own;
    return (Match){
        .complete = !isnan(gain),
        .lag = lag + pattern->offset,
        .lag_variance = pattern->lag_variance * fmax(odd / usual, 1) / fmax(gain * gain, 1e-4),
        .gain = gain,
        .energy = energy,
        .likeness = gain / sqrt(energy * pattern->traits.repeating),
        .changed = odd > 4 * usual + 0.0003 * own ||
                   (gain - 1) * (gain - 1) > 0.001 + 6 * analysis->residual / own,
    };
}

Match pattern_match(Pattern *pattern, const History *history, Turn turn)
{
    return compare(pattern, sample(pattern, history, turn));
}

void pattern_keep(Pattern *pattern)
{
    pattern->kept++;
}

size_t pattern_rows(const Pattern *pattern)
{
    return MIN(pattern->kept, PATTERN_ROWS);
}

static void analyse(Pattern *pattern, size_t rows, Analysis *analysis)
{
    size_t bins = pattern->points / 2;
    double halves[2] = {0}, share = 1 / (double)pattern->points;
    *analysis = (Analysis){.rows = (double)rows};
    for (size_t r = 0; r < rows; r++) {
        memcpy(pattern->signal, row(pattern, pattern->kept - rows + r),
               pattern->points * sizeof(Force));
        fftwf_execute(pattern->forward[pattern->grid]);
        for (size_t axis = 0; axis < AXES; axis++)
            for (size_t k = 0; k < bins; k++) {
                double complex value = share * pattern->bins[axis][k];
                double complex step = value - analysis->mean[axis][k];
                analysis->mean[axis][k] += step / (double)(r + 1);
                analysis->noise[axis][k] += squared(step) * (double)r / (double)(r + 1);
                if (k && 2 * r + 1 != rows)
                    halves[2 * r >= rows] += squared(value);
            }
    }
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t k = 1; k < bins; k++) {
            analysis->noise[axis][k] /= fmax(analysis->rows - 1, 1);
            analysis->energy += 2 * squared(analysis->mean[axis][k]);
            analysis->residual += 2 * analysis->noise[axis][k];
        }
    analysis->energy = fmax(analysis->energy, 1e-30);
    analysis->growth = halves[0] > 0 ? sqrt(halves[1] / halves[0]) - 1 : 0;
}

static double repeating_share(const Analysis *analysis)
{
    double energy = fmax(analysis->energy - analysis->residual / analysis->rows, 1e-30);
    return energy / (energy + analysis->residual);
}

static void synthesise(Pattern *pattern, Force *out)
{
    fftwf_execute(pattern->inverse[pattern->grid]);
    memcpy(out, pattern->signal, pattern->points * sizeof(Force));
}

static void build_mean(Pattern *pattern)
{
    memset(pattern->bins, 0, sizeof pattern->bins);
    pattern->slope_energy = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        pattern->level[axis] = (float)creal(pattern->analysis.mean[axis][0]);
        for (size_t k = 1; k < pattern->points / 2; k++) {
            pattern->bins[axis][k] = (float complex)pattern->analysis.mean[axis][k];
            pattern->slope_energy += 2 * squared(2 * M_PI * (double)k * pattern->bins[axis][k]);
        }
    }
    synthesise(pattern, pattern->mean);
}

/* A harmonic's weight. Few rows tell little of its noise, so it leans on the average. */
static double weight_of(const Pattern *pattern, size_t axis, size_t k)
{
    const Analysis *analysis = &pattern->analysis;
    double points = (double)pattern->points, own = analysis->noise[axis][k];
    double average = (analysis->residual + 1e-5 * analysis->energy) / (AXES * points);
    double noise = own + average * (0.1 + 8 / (analysis->rows * analysis->rows)) +
                   (analysis->rows < 2 ? 0.1 * analysis->energy / points : 0);
    /* A harmonic that is no more than its own noise is none. */
    double power = squared(analysis->mean[axis][k]), doubt = 3 * own / analysis->rows;
    return power > doubt ? (1 - doubt / power) / noise : 0;
}

static void build_slope(Pattern *pattern)
{
    memset(pattern->bins, 0, sizeof pattern->bins);
    double information = 1e-30, sharpness = 1e-30;
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t k = 1; k < MIN(pattern->points / 2, TOP_TRACKED_ORDER + 1); k++) {
            double rate = 2 * M_PI * (double)k, weight = weight_of(pattern, axis, k);
            double complex slope = -I * rate * pattern->analysis.mean[axis][k];
            pattern->bins[axis][k] = (float complex)(weight * slope);
            information += 2 * weight * squared(slope);
            sharpness += 2 * weight * squared(slope) * rate * rate;
        }
    synthesise(pattern, pattern->slope);

    size_t points = pattern->points;
    double moment = 0, total = 1e-30;
    for (size_t p = 0; p < points; p++) {
        pattern->slope[p] *= (float)(1 / (information * (double)points));
        Force fall = pattern->mean[(p + points - 1) % points] - pattern->mean[(p + 1) % points];
        moment += (double)p * force_dot(fall, pattern->slope[p]);
        total += force_dot(fall, pattern->slope[p]);
    }
    pattern->lag_variance = 1 / information;
    pattern->traits.centre = CLAMP(moment / total / (double)points, 0, 1);
    pattern->traits.reach = 0.4 * sqrt(information / sharpness);
}

static void build(Pattern *pattern)
{
    pattern->traits.repeating = repeating_share(&pattern->analysis);
    pattern->traits.energy = pattern->analysis.energy;
    pattern->traits.growth = pattern->analysis.growth;
    build_mean(pattern);
    build_slope(pattern);
}

void pattern_learn(Pattern *pattern)
{
    analyse(pattern, pattern_rows(pattern), &pattern->analysis);
    build(pattern);
    pattern->offset = 0;
    pattern->kept = 0;
}

bool pattern_update(Pattern *pattern, size_t rows)
{
    Force mean[MAX_GRID] = {0};
    for (size_t r = pattern->kept - rows; r < pattern->kept; r++)
        for (size_t p = 0; p < pattern->points; p++)
            mean[p] += row(pattern, r)[p] / (float)rows;
    Analysis fresh;
    analyse(pattern, rows, &fresh);
    pattern->kept = 0;
    if (repeating_share(&fresh) < fmax(0.7 * pattern->traits.repeating, 0.3))
        return false;
    pattern->offset = compare(pattern, mean).lag;
    pattern->analysis = fresh;
    build(pattern);
    return true;
}

void pattern_rotate(Pattern *pattern, double turns)
{
    for (size_t k = 1; k < pattern->points / 2; k++) {
        double complex shift = cexp(2 * I * M_PI * (double)k * turns);
        for (size_t axis = 0; axis < AXES; axis++)
            pattern->analysis.mean[axis][k] *= shift;
    }
    build(pattern);
}

PatternTraits pattern_traits(const Pattern *pattern)
{
    return pattern->traits;
}

static double sinc(double x)
{
    return x == 0 ? 1 : sin(M_PI * x) / (M_PI * x);
}

void pattern_harmonics(const Pattern *pattern, Harmonics *harmonics)
{
    double points = (double)pattern->points, parts = (double)pattern->parts;
    size_t in_band = (size_t)(pattern->band * pattern->length);
    harmonics->top_order = CLAMP(in_band, 1, MIN(pattern->points / 2 - 1, MAX_ORDERS));
    for (size_t k = 0; k <= harmonics->top_order; k++) {
        /* Undo what sampling did: the droop of interpolation, and the droop and lead of averaging.
         */
        double order = (double)k, late = (parts - 1) / (2 * parts * points);
        double droop = pow(sinc(order / pattern->length), 2) * sinc(order / points) /
                       sinc(order / (points * parts));
        double complex factor = cexp(-2 * I * M_PI * order * (late - pattern->offset)) / droop;
        for (size_t axis = 0; axis < AXES; axis++)
            harmonics->orders[axis][k] = factor * pattern->analysis.mean[axis][k];
    }
}
