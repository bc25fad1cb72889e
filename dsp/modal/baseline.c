#include "dsp/modal/baseline.h"

#include <complex.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

#include "base/macros.h"

#define MIN_BLOCK 64
#define BLOCK_WIDTHS 8
/* Ringing is over when this many blocks in a row are down, which no beat of two modes is. */
#define CALM_BLOCKS 4
#define OVER_NOISE 1.5
#define NEGLIGIBLE 1e-4
#define RINGING_MARGIN 1.25
/* An anti-alias filter answers before the pulse. */
#define ONSET_MARGIN 8
#define LEAST_HUM_S 0.04
#define MOVING_OVER_NOISE 4
#define MOVING_SHARE 0.003 /* of the peak */

static const double mains_hz[] = {50, 60};
static const int hum_orders[] = {1, 2, 3, 5};
#define MAX_TERMS (2 + 2 * COUNT_OF(hum_orders))

/* The RMS of the change over a pulse's width, which ringing has and hum and drift all but lack. */
static double unrest(const Hit *hit, size_t from, size_t to)
{
    size_t lag = (size_t)hit->width;
    double sum = 0;
    for (size_t i = from + lag; i < to; i++)
        for (size_t signal = 1; signal < hit->signals.count; signal++)
            sum += pow(*hit_sample(hit, i, signal) - *hit_sample(hit, i - lag, signal), 2);
    return from + lag < to ? sqrt(sum / (double)(to - from - lag)) : 0;
}

static size_t rest_before(const Hit *hit)
{
    return hit->onset - MIN(hit->onset, ONSET_MARGIN + (size_t)hit->width);
}

/* Without rest before the hit, the end serves, if the level has stopped falling there. */
static double noise_level(const Hit *hit, size_t block)
{
    size_t before = rest_before(hit), third = (hit->length - hit->onset) / 3;
    if (before >= block)
        return unrest(hit, before / 2, before);
    double last = unrest(hit, hit->length - third, hit->length);
    return unrest(hit, hit->length - 2 * third, hit->length - third) < 1.1 * last ? last : 0;
}

void ringing_measure(Hit *hit, double sample_rate_hz)
{
    size_t block = MAX(MIN_BLOCK, (size_t)(BLOCK_WIDTHS * hit->width));
    size_t available = hit->length - hit->onset, loud_to = 0, at = 0;
    double noise = noise_level(hit, block), peak = 0, last_loud = 0;
    for (; at + block <= available && at < loud_to + CALM_BLOCKS * block; at += block) {
        double level = unrest(hit, hit->onset + at, hit->onset + at + block);
        peak = fmax(peak, level);
        if (level > fmax(OVER_NOISE * noise, NEGLIGIBLE * peak)) {
            loud_to = at + block;
            last_loud = level;
        }
    }
    hit->died_away = at > loud_to;
    hit->decay = loud_to ? log(peak / last_loud) / (double)loud_to : 0;
    size_t wanted = (size_t)(RINGING_MARGIN * (double)loud_to) + block;
    hit->ringing = hit->died_away ? MIN(wanted, available) : available;
    size_t rest = MAX((size_t)(BASELINE_S * sample_rate_hz), hit->ringing);
    hit->length = MIN(hit->length, MAX(hit->onset + hit->ringing, hit->pulse_end) + rest);
}

typedef struct {
    size_t from[2], to[2]; /* where the signal rests, before the hit and after */
    size_t length;
    bool drifts;
    double hum_rad; /* each sample; 0 for none */
    double coefficients[MAX_TERMS];
    double explained; /* the weighted sum of squares that the fit takes off */
} BaselineFit;

static void terms_at(const BaselineFit *baseline, size_t index, double terms[MAX_TERMS])
{
    terms[0] = 1;
    terms[1] = baseline->drifts ? (double)index / (double)baseline->length - 0.5 : 0;
    double complex turn = cexp(I * baseline->hum_rad * (double)index), wave = baseline->hum_rad > 0;
    for (int order = 0, h = 0; h < (int)COUNT_OF(hum_orders); h++) {
        for (; order < hum_orders[h]; order++)
            wave *= turn;
        terms[2 + 2 * h] = creal(wave);
        terms[3 + 2 * h] = cimag(wave);
    }
}

/* Each stretch is tapered, so that what ringing is left in it does not count. */
static void fit(BaselineFit *baseline, const Hit *hit, size_t signal)
{
    double normal[MAX_TERMS][MAX_TERMS] = {0}, right[MAX_TERMS] = {0}, terms[MAX_TERMS];
    for (size_t side = 0; side < 2; side++) {
        size_t from = baseline->from[side], to = baseline->to[side];
        for (size_t i = from; i < to; i++) {
            double weight = sin(M_PI * ((double)(i - from) + 0.5) / (double)(to - from));
            terms_at(baseline, i, terms);
            for (size_t a = 0; a < MAX_TERMS; a++) {
                right[a] += weight * terms[a] * *hit_sample(hit, i, signal);
                for (size_t b = 0; b <= a; b++)
                    normal[a][b] += weight * terms[a] * terms[b];
            }
        }
    }
    /* This holds a term that is not in use at zero. */
    for (size_t a = 1; a < MAX_TERMS; a++)
        normal[a][a] += 1e-9 * normal[0][0];
    gsl_matrix_view matrix = gsl_matrix_view_array(normal[0], MAX_TERMS, MAX_TERMS);
    gsl_vector_view known = gsl_vector_view_array(right, MAX_TERMS);
    gsl_vector_view solution = gsl_vector_view_array(baseline->coefficients, MAX_TERMS);
    gsl_linalg_cholesky_decomp1(&matrix.matrix);
    gsl_linalg_cholesky_solve(&matrix.matrix, &known.vector, &solution.vector);
    gsl_blas_ddot(&known.vector, &solution.vector, &baseline->explained);
}

static BaselineFit baseline_of(const Hit *hit, size_t signal, double sample_rate_hz)
{
    size_t before = rest_before(hit), rest = (size_t)(BASELINE_S * sample_rate_hz);
    size_t from = MIN(hit->onset + hit->ringing, (hit->onset + hit->length) / 2), to = hit->length;
    if (signal == 0) {
        from = hit->pulse_end;
        to = MIN(to, from + MAX(rest, MIN_BLOCK));
    }
    /* A mode that still rings could be taken for hum. */
    size_t calm = MAX(before, signal == 0 || hit->died_away ? to - from : 0);
    bool hums = (double)calm >= fmax(LEAST_HUM_S * sample_rate_hz, MIN_BLOCK);
    BaselineFit best = {{0, from},
                        {before, to},
                        hit->length,
                        .explained = -1,
                        .drifts = signal == 0 || 4 * before >= MIN(rest, to - from)};
    for (size_t m = 0; m < (hums ? COUNT_OF(mains_hz) : 1); m++) {
        BaselineFit trial = best;
        trial.hum_rad = hums ? 2 * M_PI * mains_hz[m] / sample_rate_hz : 0;
        fit(&trial, hit, signal);
        if (trial.explained > best.explained)
            best = trial;
    }
    return best;
}

static double hammer_rms(const Hit *hit, size_t from, size_t to)
{
    double sum = 0;
    for (size_t i = from; i < to; i++)
        sum += pow(*hit_sample(hit, i, 0), 2);
    return sqrt(sum / (double)(to - from));
}

/* A hammer is gone after its pulse, but the reference of a shock calibration moves on. */
static bool hammer_moves_on(const Hit *hit)
{
    size_t before = rest_before(hit);
    return before >= MIN_BLOCK &&
           hammer_rms(hit, hit->pulse_end, hit->length) >
               fmax(MOVING_OVER_NOISE * hammer_rms(hit, 0, before), MOVING_SHARE * hit->peak_n);
}

void baseline_remove(Hit *hit, double sample_rate_hz)
{
    for (size_t signal = 0; signal < hit->signals.count; signal++) {
        BaselineFit baseline = baseline_of(hit, signal, sample_rate_hz);
        for (size_t i = 0; i < hit->length; i++) {
            double terms[MAX_TERMS], value = *hit_sample(hit, i, signal);
            terms_at(&baseline, i, terms);
            for (size_t a = 0; a < MAX_TERMS; a++)
                value -= baseline.coefficients[a] * terms[a];
            *hit_sample(hit, i, signal) = (float)value;
        }
    }
    if (hammer_moves_on(hit)) {
        hit->pulse_end = hit->length;
        hit->ringing = hit->length - hit->onset;
        hit->died_away = true; /* what still moves at the end is driven, and needs no window */
    }
}
