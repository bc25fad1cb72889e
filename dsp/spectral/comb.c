#include "dsp/spectral/comb.h"

#include <math.h>

#include "base/macros.h"

#define PROPOSALS 12     /* peaks of the autocorrelation */
#define FIRST_MESH 0.1   /* of the spacing, while the frequency is still rough */
#define LINE_ERROR 0.35  /* of a line's frequency, in cycles a stretch, */
#define LINE_WANDER 1e-3 /* or as a share of it */

static double tolerance_of(const LineSpectrum *spectrum, const SpectralLine *line)
{
    return fmax(LINE_ERROR * spectrum->resolution, LINE_WANDER * line->frequency);
}

/* 0 for a line that is not on the comb. */
static double order_of(const SpectralLine *line, double frequency, double mesh)
{
    double order = round(line->frequency / frequency);
    return fabs(line->frequency - order * frequency) < mesh ? order : 0;
}

/* Weighted least squares through the lines that pass the sieve. */
static double refine(const LineSpectrum *spectrum, double frequency, double least_mesh)
{
    double moment = 0, norm = 0;
    for (const SpectralLine *line = spectrum->lines; line < spectrum->lines + spectrum->count;
         line++) {
        double tolerance = tolerance_of(spectrum, line);
        double order = order_of(line, frequency, fmax(tolerance, least_mesh));
        double weight = sqrt(line->power) / (tolerance * tolerance);
        moment += weight * order * line->frequency;
        norm += weight * order * order;
    }
    return norm > 0 ? moment / norm : frequency;
}

static Comb sift(const LineSpectrum *spectrum, double frequency)
{
    Comb comb = {.frequency = frequency};
    for (const SpectralLine *line = spectrum->lines; line < spectrum->lines + spectrum->count;
         line++) {
        /* A line at random passes once in `odds`, and what that would bring is taken off. */
        double tolerance = tolerance_of(spectrum, line), odds = fmax(frequency / tolerance / 2, 1);
        double order = order_of(line, frequency, tolerance);
        comb.evidence += line->weight * log1p(odds) * ((order > 0) - 1 / odds);
        if (order == 0)
            continue;
        comb.count++;
        comb.total += line->power;
        if (order <= COMB_ORDERS) {
            comb.power[(size_t)order] += line->power;
            comb.spin[(size_t)order] += line->spin;
        }
    }
    return comb;
}

Comb comb_at(const LineSpectrum *spectrum, double frequency)
{
    /* A strong line off the comb can lead the wide sieve astray. */
    double widely = refine(spectrum, frequency, FIRST_MESH * frequency);
    Comb wide = sift(spectrum, refine(spectrum, refine(spectrum, widely, 0), 0));
    Comb narrow = sift(spectrum, refine(spectrum, refine(spectrum, frequency, 0), 0));
    return wide.evidence > narrow.evidence ? wide : narrow;
}

/* Keeps the order, and the better of two that are the same. */
static size_t insert(Comb *combs, size_t count, const Comb *comb, double resolution)
{
    size_t at = 0;
    while (at < count && fabs(combs[at].frequency - comb->frequency) > LINE_ERROR * resolution)
        at++;
    at = MIN(at, MAX_COMBS - 1);
    if (at < count && combs[at].evidence >= comb->evidence)
        return count;
    count = MAX(count, at + 1);
    for (; at > 0 && combs[at - 1].evidence < comb->evidence; at--)
        combs[at] = combs[at - 1];
    combs[at] = *comb;
    return count;
}

static size_t try_frequency(const LineSpectrum *spectrum, double frequency, Comb *combs,
                            size_t count)
{
    Comb comb = comb_at(spectrum, frequency);
    /* Pulses that only push have their fundamental. A comb without one is more likely to be what
     * the teeth and the sidebands of chatter happen to have in common. */
    if (comb.power[1] == 0)
        comb.evidence /= 2;
    return comb.count && comb.evidence > 0 ? insert(combs, count, &comb, spectrum->resolution)
                                           : count;
}

size_t combs_find(Periodogram *periodogram, const LineSpectrum *spectrum, Comb combs[MAX_COMBS])
{
    double lags[PROPOSALS];
    size_t proposals = periodogram_lags(periodogram, lags, PROPOSALS), count = 0;
    for (size_t i = 0; i < proposals; i++)
        count = try_frequency(spectrum, 1 / lags[i], combs, count);
    /* Those peaks may all lie at multiples of the period. Its own line is lower than any that is
     * stronger. */
    double lowest = INFINITY;
    for (const SpectralLine *line = spectrum->lines; line < spectrum->lines + spectrum->count;
         line++)
        if (line->frequency < lowest)
            count = try_frequency(spectrum, lowest = line->frequency, combs, count);
    return count;
}
