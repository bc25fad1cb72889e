#include "dsp/detection/signature.h"

#include "base/macros.h"
#include "dsp/cutting/operation.h"
#include "dsp/detection/baseline.h"
#include "dsp/statistics/significance.h"

/* Noise swings both ways, and a tooth only pushes. Pulses that fill under a third of the time have
 * more skewness than this, and recordings of real air have up to half of it. */
#define PULSE_SKEWNESS 0.8
/* Shares of the variance. */
#define MOST 0.5
#define NEARLY_ALL 0.9

/* One pulse may be a knock. */
static bool pulses_recur(const SignatureProbe *probe, Span span)
{
    int64_t middle = (span.from + span.to) / 2;
    const Span halves[] = {{span.from, middle}, {middle, span.to}};
    for (size_t i = 0; i < COUNT_OF(halves); i++)
        if (periodogram_process(probe->periodogram, probe->history, halves[i])->skewness <
            PULSE_SKEWNESS / 2)
            return false;
    return true;
}

Signature signature_of(const SignatureProbe *probe, Span span, double floor)
{
    span.from = MAX(span.from, history_oldest(probe->history));
    const LineSpectrum *spectrum = periodogram_process(probe->periodogram, probe->history, span);
    double variance = spectrum->variance;
    if (variance <= floor + HUM_RESIDUE * spectrum->hum)
        return SIGNATURE_NOISE;
    if (spectrum->skewness > PULSE_SKEWNESS)
        return pulses_recur(probe, span) ? SIGNATURE_TEETH : SIGNATURE_SLOW;
    if (spectrum->slow > MOST * variance)
        return SIGNATURE_SLOW;

    Comb combs[MAX_COMBS];
    if (!combs_find(probe->periodogram, spectrum, combs) || combs->total < MOST * variance)
        return SIGNATURE_NOISE;
    const SpectralLine *strongest = spectrum->lines;
    bool clean = combs->total > NEARLY_ALL * variance;
    if (strongest->power < NEARLY_ALL * combs->total)
        return clean ? SIGNATURE_TEETH : SIGNATURE_LINES;
    /* One tooth gives pulses, so a sinusoid is of two at least. */
    bool too_slow = strongest->frequency < 2 * (1 - SURE_SIGMAS * RPM_ERROR) * probe->spindle;
    return clean && !too_slow ? SIGNATURE_TONE : SIGNATURE_NOISE;
}
