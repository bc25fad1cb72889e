#include "dsp/correlator.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define MAX_SIZE (2 * MAX_EXCERPT)
#define PLANS 5 /* each half the size of the one before */
#define LAG_SHARE 0.55
#define LOBE_END 0.3F

struct Correlator {
    Force force[MAX_EXCERPT];
    size_t count;
    float *signal; /* each axis in turn, and in the end the correlation */
    float complex *spectrum;
    float *power;
    fftwf_plan forward[PLANS], inverse[PLANS];
    size_t lags, lobe_end;
};

Correlator *correlator_create(Error *error)
{
    Correlator *correlator = calloc(1, sizeof *correlator);
    if (correlator) {
        correlator->signal = fftwf_alloc_real(MAX_SIZE);
        correlator->spectrum = fftwf_alloc_complex(MAX_SIZE / 2 + 1);
        correlator->power = fftwf_alloc_real(MAX_SIZE / 2 + 1);
    }
    if (!correlator || !correlator->signal || !correlator->spectrum || !correlator->power) {
        correlator_destroy(correlator);
        error_out_of_memory(error);
        return NULL;
    }
    for (int p = 0; p < PLANS; p++) {
        int size = MAX_SIZE >> p;
        correlator->forward[p] =
            fftwf_plan_dft_r2c_1d(size, correlator->signal, correlator->spectrum, FFTW_ESTIMATE);
        correlator->inverse[p] =
            fftwf_plan_dft_c2r_1d(size, correlator->spectrum, correlator->signal, FFTW_ESTIMATE);
    }
    return correlator;
}

Excerpt correlator_load(Correlator *correlator, const History *history, Span span)
{
    size_t length = span_length(span), step = (length + MAX_EXCERPT - 1) / MAX_EXCERPT;
    Excerpt excerpt = {.force = correlator->force, .count = length / step, .step = step};
    Force *force = correlator->force;
    double sum[AXES] = {0}, valid = 0;
    for (size_t i = 0; i < excerpt.count; i++) {
        int64_t from = span.from + (int64_t)(i * step);
        Moments box = step > 1 ? history_moments(history, (Span){from, from + (int64_t)step})
                               : (Moments){history_at(history, from), 0};
        force[i] = box.mean;
        if (isnan(box.mean[0]))
            continue;
        valid++;
        excerpt.variance += box.variance;
        for (size_t axis = 0; axis < AXES; axis++)
            sum[axis] += box.mean[axis];
    }
    valid = fmax(valid, 1);
    Force mean = {(float)(sum[0] / valid), (float)(sum[1] / valid), (float)(sum[2] / valid)};
    for (size_t i = 0; i < excerpt.count; i++) {
        force[i] = isnan(force[i][0]) ? (Force){0} : force[i] - mean;
        excerpt.variance += force_dot(force[i], force[i]);
    }

    /* Smoothing rounds the correlation's peaks, so that their heights can be interpolated. */
    Force before = force[0];
    for (size_t i = 0; i < excerpt.count; i++) {
        Force here = force[i];
        force[i] = 0.25F * (before + 2 * here + force[MIN(i + 1, excerpt.count - 1)]);
        before = here;
        excerpt.kept_variance += force_dot(force[i], force[i]);
    }
    excerpt.variance /= valid;
    excerpt.kept_variance /= valid;
    correlator->count = excerpt.count;
    return excerpt;
}

/* Divides by the energy of the two parts that overlap at each lag. */
static void normalise(Correlator *correlator, double scale)
{
    const Force *force = correlator->force;
    double energy = 0;
    for (size_t i = 0; i < correlator->count; i++)
        energy += 2 * force_dot(force[i], force[i]);
    double least = 1e-4 * energy + 1e-30;
    correlator->lobe_end = correlator->lags;
    for (size_t lag = 0; lag < correlator->lags; lag++) {
        float *value = &correlator->signal[lag];
        *value = (float)(2 * scale * *value / MAX(energy, least));
        Force last = force[correlator->count - 1 - lag];
        energy -= force_dot(force[lag], force[lag]) + force_dot(last, last);
        if (*value < LOBE_END && lag < correlator->lobe_end)
            correlator->lobe_end = lag;
    }
}

void correlator_process(Correlator *correlator)
{
    size_t count = correlator->count, plan = PLANS - 1;
    correlator->lags = MIN((size_t)(LAG_SHARE * (double)count) + 2, count);
    while (plan > 0 && (size_t)MAX_SIZE >> plan < count + correlator->lags)
        plan--;
    size_t size = (size_t)MAX_SIZE >> plan, bins = size / 2 + 1;

    memset(correlator->power, 0, bins * sizeof(float));
    memset(correlator->signal + count, 0, (size - count) * sizeof(float));
    for (size_t axis = 0; axis < AXES; axis++) {
        for (size_t i = 0; i < count; i++)
            correlator->signal[i] = correlator->force[i][axis];
        fftwf_execute(correlator->forward[plan]);
        for (size_t k = 0; k < bins; k++) {
            float complex bin = correlator->spectrum[k];
            correlator->power[k] += crealf(bin) * crealf(bin) + cimagf(bin) * cimagf(bin);
        }
    }
    for (size_t k = 0; k < bins; k++)
        correlator->spectrum[k] = correlator->power[k];
    fftwf_execute(correlator->inverse[plan]);
    normalise(correlator, 1 / (double)size);
}

double correlator_max_lag(const Correlator *correlator)
{
    return (double)correlator->lags - 2;
}

static double value_at(const Correlator *correlator, double lag)
{
    size_t i = (size_t)lag;
    const float *value = correlator->signal + i;
    return value[0] + (lag - (double)i) * (value[1] - value[0]);
}

/* Through three points by a cosine, which unlike a parabola is exact for the sharpest peak. */
static Peak interpolate(const float *value, size_t i)
{
    double before = value[i - 1], top = value[i], after = value[i + 1];
    double cosine = (before + after) / (2 * top);
    if (top <= 0 || cosine <= -1 || cosine >= 1)
        return (Peak){(double)i, top};
    double rate = acos(cosine), angle = atan((after - before) / (2 * top * sin(rate)));
    return (Peak){(double)i + CLAMP(angle / rate, -0.5, 0.5), fmin(top / cos(angle), 1)};
}

static bool is_peak(const float *value, size_t i)
{
    return value[i] > value[i - 1] && value[i] >= value[i + 1];
}

Peak correlator_next_peak(const Correlator *correlator, double lag)
{
    for (size_t i = MAX((size_t)(lag + 1.5), correlator->lobe_end); i + 1 < correlator->lags; i++)
        if (correlator->signal[i] > 0 && is_peak(correlator->signal, i))
            return interpolate(correlator->signal, i);
    return (Peak){0};
}

Peak correlator_best_peak(const Correlator *correlator, double low, double high)
{
    Peak best = {0, -1};
    const float *value = correlator->signal;
    size_t end = MIN((size_t)ceil(high) + 1, correlator->lags - 1);
    for (size_t i = MAX((size_t)fmax(low, 1), correlator->lobe_end); i < end; i++)
        if (value[i] > 0.7 * best.height && is_peak(value, i)) {
            Peak peak = interpolate(value, i);
            best = peak.height > best.height ? peak : best;
        }
    return best;
}

bool correlator_is_tone(const Correlator *correlator, Peak peak)
{
    return value_at(correlator, peak.lag / 2) < -0.7 * peak.height;
}

void correlator_destroy(Correlator *correlator)
{
    if (!correlator)
        return;
    for (size_t p = 0; p < PLANS; p++) {
        fftwf_destroy_plan(correlator->forward[p]);
        fftwf_destroy_plan(correlator->inverse[p]);
    }
    fftwf_free(correlator->signal);
    fftwf_free(correlator->spectrum);
    fftwf_free(correlator->power);
    free(correlator);
}
