#include "dsp/spectral/periodogram.h"

#include <complex.h>
#include <fftw3.h>
#include <gsl/gsl_statistics_float.h>
#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/mains.h"

#define MAX_SIZE (2 * MAX_PERIODOGRAM_SAMPLES) /* zero-padded to twice the length or more */
#define MAX_BINS (MAX_SIZE / 2 + 1)
#define PLANS 6           /* each half the size of the one before */
#define MAIN_LOBE 2.0     /* of the Hann window, in cycles a stretch to either side */
#define FLOOR_CYCLES 128  /* the width over which the noise floor is taken as flat */
#define FALSE_LINES 0.1   /* expected in a spectrum of white noise */
#define DYNAMIC_RANGE 5e3 /* lines weaker than the strongest by more say nothing of the tool */
#define SMEAR 0.003       /* a spindle's wander splits a line over this share of its frequency */
/* Hum has one phase on all channels. A tooth's force turns, so a larger share of it spins. */
#define HUM_SPIN 0.2

struct Periodogram {
    double rate_hz;
    LineSpectrum result;
    Force samples[MAX_PERIODOGRAM_SAMPLES];
    size_t count, step, plan, size;
    float *signal;
    float complex *bins[AXES];
    float power[MAX_BINS];
    fftwf_plan forward[PLANS], inverse[PLANS];
    SpectralLine peaks[MAX_BINS / 2];
};

Periodogram *periodogram_create(double sample_rate_hz, Error *error)
{
    Periodogram *periodogram = calloc(1, sizeof *periodogram);
    bool ok = periodogram && (periodogram->signal = fftwf_alloc_real(MAX_SIZE));
    for (size_t axis = 0; ok && axis < AXES; axis++)
        ok = (periodogram->bins[axis] = fftwf_alloc_complex(MAX_BINS));
    if (!ok) {
        periodogram_destroy(periodogram);
        error_out_of_memory(error);
        return NULL;
    }
    periodogram->rate_hz = sample_rate_hz;
    float *signal = periodogram->signal;
    float complex *bins = periodogram->bins[0];
    for (int p = 0; p < PLANS; p++) {
        periodogram->forward[p] = fftwf_plan_dft_r2c_1d(MAX_SIZE >> p, signal, bins, FFTW_ESTIMATE);
        periodogram->inverse[p] = fftwf_plan_dft_c2r_1d(MAX_SIZE >> p, bins, signal, FFTW_ESTIMATE);
    }
    return periodogram;
}

/* By a boxcar, with the mean taken off. Returns the variance that is lost. */
static double decimate(Periodogram *periodogram, const History *history, Span span)
{
    size_t step = periodogram->step = howmany(span_length(span), MAX_PERIODOGRAM_SAMPLES);
    size_t count = periodogram->count = span_length(span) / step;
    Force *samples = periodogram->samples;
    double sum[AXES] = {0}, valid = 0, lost = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t from = span.from + (int64_t)(i * step);
        ForceStats box = step > 1 ? history_stats(history, (Span){from, from + (int64_t)step})
                                  : (ForceStats){history_at(history, from), 0};
        samples[i] = box.mean;
        if (isnan(box.mean[0]))
            continue;
        valid++;
        lost += box.variance;
        for (size_t axis = 0; axis < AXES; axis++)
            sum[axis] += box.mean[axis];
    }
    valid = fmax(valid, 1);
    Force mean = {(float)(sum[0] / valid), (float)(sum[1] / valid), (float)(sum[2] / valid)};
    for (size_t i = 0; i < count; i++)
        samples[i] = isnan(samples[i][0]) ? (Force){0} : samples[i] - mean;
    periodogram->result.mean = mean;
    return lost / valid;
}

/* Takes off the linear trend, and measures the skewness of what is left. Returns its variance. */
static double detrend(Periodogram *periodogram)
{
    Force *samples = periodogram->samples, slope = {0}, third = {0};
    float count = (float)periodogram->count, middle = (count - 1) / 2, second = 0;
    for (size_t i = 0; i < periodogram->count; i++)
        slope += ((float)i - middle) * samples[i];
    slope *= 12 / (count * (count * count - 1));
    for (size_t i = 0; i < periodogram->count; i++) {
        samples[i] -= ((float)i - middle) * slope;
        float square = force_dot(samples[i], samples[i]);
        second += square;
        third += square * samples[i];
    }
    double variance = second / count;
    double moment = hypotf(hypotf(third[AXIS_X], third[AXIS_Y]), third[AXIS_Z]) / count;
    periodogram->result.skewness = variance > 0 ? moment / pow(variance, 1.5) : 0;
    return variance;
}

/* Scaled so that the top of a line is its variance. */
static void transform(Periodogram *periodogram)
{
    size_t count = periodogram->count, plan = PLANS - 1;
    while ((size_t)MAX_SIZE >> plan < 2 * count)
        plan--;
    size_t size = periodogram->size = (size_t)MAX_SIZE >> plan;
    periodogram->plan = plan;
    double complex phasor = cexp(I * M_PI / (double)count), turn = phasor * phasor;
    for (size_t i = 0; i < count; i++, phasor *= turn)
        periodogram->samples[i] *= (float)(M_SQRT2 * (1 - creal(phasor)) / (double)count);

    memset(periodogram->power, 0, (size / 2 + 1) * sizeof(float));
    memset(periodogram->signal + count, 0, (size - count) * sizeof(float));
    for (size_t axis = 0; axis < AXES; axis++) {
        float complex *bins = periodogram->bins[axis];
        for (size_t i = 0; i < count; i++)
            periodogram->signal[i] = periodogram->samples[i][axis];
        fftwf_execute_dft_r2c(periodogram->forward[plan], periodogram->signal, bins);
        for (size_t k = 0; k <= size / 2; k++)
            periodogram->power[k] +=
                crealf(bins[k]) * crealf(bins[k]) + cimagf(bins[k]) * cimagf(bins[k]);
    }
}

/* The mean of exponential noise, from its lower quartile, which lines hardly raise. */
static double noise_floor(const Periodogram *periodogram, size_t from, size_t to)
{
    float values[FLOOR_CYCLES / 2];
    size_t stride = howmany(to - from, COUNT_OF(values)), count = 0;
    for (size_t k = from; k < to; k += stride)
        values[count++] = periodogram->power[k];
    return gsl_stats_float_select(values, 1, count, count / 4) / -log(0.75);
}

/* A Hann window's peak is nearly a parabola in log power. */
static SpectralLine interpolate(const Periodogram *periodogram, size_t k, double threshold)
{
    const float *power = periodogram->power + k;
    double before = log((power[-1] + 1e-37) / power[0]), after = log((power[1] + 1e-37) / power[0]);
    double offset = before + after < 0 ? (before - after) / (2 * (before + after)) : 0;
    float complex x = periodogram->bins[AXIS_X][k], y = periodogram->bins[AXIS_Y][k];
    return (SpectralLine){
        .frequency = ((double)k + offset) / (double)(periodogram->size * periodogram->step),
        .power = power[0],
        .spin = 2 * cimagf(x * conjf(y)),
        .weight = 1 - threshold / power[0],
    };
}

static size_t find_peaks(Periodogram *periodogram)
{
    const float *power = periodogram->power;
    size_t end = periodogram->size / 2, count = 0;
    double bins_a_cycle = (double)periodogram->size / (double)periodogram->count;
    size_t first = (size_t)(MAIN_LOBE * bins_a_cycle) + 1;
    size_t width = MIN((size_t)(FLOOR_CYCLES * bins_a_cycle), end);
    float top = 0;
    for (size_t k = first; k < end; k++)
        top = MAX(top, power[k]);
    double slow = 0, all = 1e-37;
    for (size_t k = 0; k < end; k++) {
        all += power[k];
        slow += k < first ? power[k] : 0;
    }
    periodogram->result.slow = slow / all * periodogram->result.variance;

    double clearance = log((double)periodogram->count / 2 / FALSE_LINES);
    for (size_t from = 0; from < end; from += width) {
        size_t to = MIN(from + width, end);
        double threshold =
            fmax(clearance * noise_floor(periodogram, to - width, to), top / DYNAMIC_RANGE);
        for (size_t k = MAX(from, first); k < to; k++)
            if (power[k] > threshold && power[k] > power[k - 1] && power[k] >= power[k + 1])
                periodogram->peaks[count++] = interpolate(periodogram, k, threshold);
    }
    return count;
}

/* Whether a peak is only a side lobe of a stronger line, or a splinter of it. */
static bool is_masked(const LineSpectrum *spectrum, const SpectralLine *peak)
{
    for (const SpectralLine *line = spectrum->lines; line < spectrum->lines + spectrum->count;
         line++) {
        double apart = fabs(peak->frequency - line->frequency);
        double cycles = apart / spectrum->resolution;
        double side_lobe = 2 / (M_PI * cycles * (cycles * cycles - 1)); /* twice its envelope */
        if (cycles < MAIN_LOBE || apart < SMEAR * line->frequency ||
            peak->power < line->power * side_lobe * side_lobe)
            return true;
    }
    return false;
}

static void pick_lines(Periodogram *periodogram, size_t count)
{
    LineSpectrum *spectrum = &periodogram->result;
    SpectralLine *peaks = periodogram->peaks;
    while (count && spectrum->count < MAX_LINES) {
        SpectralLine *strongest = peaks;
        for (SpectralLine *peak = peaks; peak < peaks + count; peak++)
            strongest = peak->power > strongest->power ? peak : strongest;
        if (!is_masked(spectrum, strongest))
            spectrum->lines[spectrum->count++] = *strongest;
        *strongest = peaks[--count];
    }
}

/* The harmonic of the mains that a line is at, or 0. */
static long mains_order(const LineSpectrum *spectrum, const SpectralLine *line, double fundamental)
{
    double order = round(line->frequency / fundamental);
    double tolerance = MAINS_TOLERANCE * order * fundamental + spectrum->resolution / 4;
    return order <= MAINS_HARMONICS && fabs(line->frequency - order * fundamental) < tolerance
               ? (long)order
               : 0;
}

static bool spins(const SpectralLine *line)
{
    return fabs(line->spin) > HUM_SPIN * line->power;
}

/* A line at the mains frequency is hum if it does not spin, or if it has a third harmonic and no
 * second, as no force has that only pushes. */
static void drop_hum(LineSpectrum *spectrum, double fundamental)
{
    const SpectralLine *harmonics[MAINS_HARMONICS + 1] = {0};
    for (size_t i = spectrum->count; i-- > 0;)
        harmonics[mains_order(spectrum, &spectrum->lines[i], fundamental)] = &spectrum->lines[i];
    bool symmetric = harmonics[3] && !harmonics[2];
    if (!harmonics[1] || (spins(harmonics[1]) && !symmetric))
        return;
    size_t kept = 0;
    for (size_t i = 0; i < spectrum->count; i++) {
        const SpectralLine *line = &spectrum->lines[i];
        long order = mains_order(spectrum, line, fundamental);
        if ((order % 2 || order == 2) && (symmetric || !spins(line)))
            spectrum->hum += line->power;
        else
            spectrum->lines[kept++] = *line;
    }
    spectrum->count = kept;
}

const LineSpectrum *periodogram_process(Periodogram *periodogram, const History *history, Span span)
{
    LineSpectrum *spectrum = &periodogram->result;
    *spectrum = (LineSpectrum){.passed = 1};
    if (span.to - span.from < MIN_PERIODOGRAM_SAMPLES)
        return spectrum;
    double lost = decimate(periodogram, history, span), kept = detrend(periodogram);
    spectrum->variance = kept + lost;
    spectrum->passed = lost > 0 ? kept / (kept + lost) : 1;
    spectrum->resolution = 1 / (double)(periodogram->count * periodogram->step);
    spectrum->nyquist = 0.5 / (double)periodogram->step;
    transform(periodogram);
    pick_lines(periodogram, find_peaks(periodogram));
    for (int kind = 0; kind < MAINS_KINDS; kind++)
        drop_hum(spectrum, MAINS_HZ(kind) / periodogram->rate_hz);
    spectrum->variance = fmax(spectrum->variance - spectrum->hum, 0);
    return spectrum;
}

size_t periodogram_lags(Periodogram *periodogram, double *lags, size_t capacity)
{
    const LineSpectrum *spectrum = &periodogram->result;
    if (!spectrum->count)
        return 0;
    /* Low lines count most, as teeth pass more slowly than anything rings. */
    float complex *bins = periodogram->bins[0];
    memset(bins, 0, (periodogram->size / 2 + 1) * sizeof *bins);
    for (const SpectralLine *line = spectrum->lines; line < spectrum->lines + spectrum->count;
         line++)
        bins[lround(line->frequency * (double)(periodogram->size * periodogram->step))] +=
            (float)(line->weight / sqrt(line->frequency));
    fftwf_execute(periodogram->inverse[periodogram->plan]);

    /* The taper is that of the biased estimate, and ranks a period above its multiples. */
    const float *value = periodogram->signal;
    SpectralLine *best = periodogram->peaks;
    size_t found = 0;
    for (size_t i = 2; i < periodogram->count / 2; i++) {
        if (!(value[i] > 0 && value[i] > value[i - 1] && value[i] >= value[i + 1]))
            continue;
        double slope = (value[i + 1] - value[i - 1]) / 2.0;
        double offset = slope / (2.0 * value[i] - value[i - 1] - value[i + 1]);
        double height =
            (value[i] + slope * offset / 2) * (1 - (double)i / (double)periodogram->count);
        size_t at = found;
        for (; at > 0 && best[at - 1].power < height; at--)
            best[at] = best[at - 1];
        best[at] = (SpectralLine){.frequency = 1 / ((double)i + offset), .power = height};
        found = MIN(found + 1, capacity);
    }
    for (size_t i = 0; i < found; i++)
        lags[i] = (double)periodogram->step / best[i].frequency;
    return found;
}

void periodogram_destroy(Periodogram *periodogram)
{
    if (!periodogram)
        return;
    for (size_t p = 0; p < PLANS; p++) {
        fftwf_destroy_plan(periodogram->forward[p]);
        fftwf_destroy_plan(periodogram->inverse[p]);
    }
    fftwf_free(periodogram->signal);
    for (size_t axis = 0; axis < AXES; axis++)
        fftwf_free(periodogram->bins[axis]);
    free(periodogram);
}
