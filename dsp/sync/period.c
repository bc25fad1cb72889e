#include "dsp/sync/period.h"

#include <math.h>

#include "base/macros.h"

#define LEAST_SPAN 16
#define SHORTEST_RETRY 1024
#define LEAST_LAG 3.0
#define LEAST_THINNED_LAG 16.0 /* under this, thinning may have aliased the true period away */
#define SHORT_RUN 8            /* periods */
#define LONG_RUN 24
#define HINT_RATIO 1.15
#define PULSE_HEIGHT 0.4
#define MAX_DIVISOR (2 * MAX_FLUTES)

static Peak peak_near(const Correlator *correlator, double lag, double share)
{
    return correlator_best_peak(correlator, lag * (1 - share), lag * (1 + share));
}

/* The first peak that is as high as any, give or take the noise. Multiples of the period are no
 * higher than the period itself, while a single tooth's peak is lower if there is run-out. */
static Peak shortest_repeat(const Correlator *correlator)
{
    Peak best = correlator_best_peak(correlator, 1, correlator_max_lag(correlator));
    if (best.height <= 0)
        return (Peak){0};
    double tolerance = 1.5 * (1 - best.height) + 0.01;
    Peak peak = correlator_next_peak(correlator, 0);
    while (peak.lag > 0 && 1 - peak.height > tolerance)
        peak = correlator_next_peak(correlator, peak.lag);
    return peak;
}

static size_t count_pulses(const Correlator *correlator, Peak peak, size_t flutes)
{
    for (size_t pulses = flutes; pulses > 1; pulses--)
        if (flutes % pulses == 0 && peak_near(correlator, peak.lag / (double)pulses, 0.15).height >
                                        PULSE_HEIGHT * peak.height)
            return pulses;
    return 1;
}

static bool is_near_hint(double length, const PeriodPrior *prior)
{
    return length < prior->hint * HINT_RATIO && length > prior->hint / HINT_RATIO;
}

static bool repeats_with_mains(double length, const PeriodPrior *prior)
{
    double seconds = length / prior->sample_rate_hz;
    return seconds > 0.01 &&
           fmin(fabs(remainder(50 * seconds, 1)), fabs(remainder(60 * seconds, 1))) < 0.1;
}

/* Hum or chatter that happens to repeat with a multiple of the period raises that multiple's peak.
 * More pulses than the tool has teeth give it away, unless they are a sensor's ringing. */
static bool is_true_part(const Correlator *correlator, Peak peak, Peak part, double step,
                         const PeriodPrior *prior)
{
    size_t flutes = prior->flutes, divisor = (size_t)lround(peak.lag / part.lag);
    double share = part.height / peak.height;
    if (1 - part.height < fmin(2 * (1 - peak.height), 1.2 - peak.height) + 0.02)
        return true; /* it only just missed */
    if (!flutes || share < 0.5 || is_near_hint(peak.lag * step, prior))
        return false;
    Peak tooth = peak_near(correlator, part.lag / (double)flutes, 0.15);
    if (flutes > 1 && count_pulses(correlator, part, flutes) == flutes &&
        (is_near_hint(part.lag * step, prior) || !correlator_is_tone(correlator, tooth)))
        return true;
    return share > 0.8 && !correlator_is_tone(correlator, part) &&
           (flutes % divisor || repeats_with_mains(peak.lag * step, prior));
}

/* Sets `crowded` when it leaves more strong pulses in the period than there are teeth. */
static Peak without_multiple(const Correlator *correlator, Peak peak, double step,
                             const PeriodPrior *prior, bool *crowded)
{
    *crowded = false;
    for (size_t divisor = MIN(MAX_DIVISOR, (size_t)(peak.lag / LEAST_LAG)); divisor > 1;
         divisor--) {
        Peak part = peak_near(correlator, peak.lag / (double)divisor, 0.005);
        if (part.height <= 0 || fabs(part.lag * (double)divisor - peak.lag) > 0.1 * part.lag + 1)
            continue;
        if (is_true_part(correlator, peak, part, step, prior)) {
            *crowded = false;
            return part;
        }
        *crowded |= prior->flutes && divisor > prior->flutes && part.height > 0.6 * peak.height;
    }
    return peak;
}

/* Follows the peak out along its multiples. Returns the finer lag, and the last one's height. */
static Peak refine(const Correlator *correlator, Peak peak, double most)
{
    double last = fmin(floor(0.98 * correlator_max_lag(correlator) / peak.lag), most);
    for (double multiple = 1; multiple < last && peak.height > 0;) {
        multiple = fmin(2 * multiple, last);
        Peak far = peak_near(correlator, multiple * peak.lag, 0.1 / multiple);
        peak = (Peak){far.lag / multiple, far.height};
    }
    return peak;
}

/* Chance gives high peaks where there are few periods. Noise through a resonance gives them too,
 * but they fade within some cycles, so a loose or sinusoidal repeat has to last long. */
static bool is_real(const Correlator *correlator, const Excerpt *excerpt, Peak *peak)
{
    double periods = (double)excerpt->count / peak->lag;
    bool tone = correlator_is_tone(correlator, *peak), loose = peak->height < 0.8;
    if (peak->height < 0.35 + 0.55 * exp((2 - periods) / 6) || (loose && periods < LONG_RUN))
        return false;
    Peak far = refine(correlator, *peak, tone || loose ? LONG_RUN : SHORT_RUN);
    if (far.height < (tone ? 0.75 : 0.6 * peak->height))
        return false;
    peak->lag = far.lag;
    return true;
}

bool period_allows(const Period *period, const PeriodPrior *prior, size_t multiple)
{
    double length = period->length * (double)multiple;
    return length >= prior->shortest && length <= prior->longest &&
           (prior->flutes ? prior->flutes % multiple == 0 : multiple == 1);
}

static bool apply_hint(const Correlator *correlator, Peak peak, double step,
                       const PeriodPrior *prior, Period *period)
{
    double ratio = prior->hint / period->length;
    size_t fitting = 0;
    for (size_t m = 1; m <= (prior->flutes ? prior->flutes : MAX_FLUTES); m++)
        if (prior->flutes % m == 0 && is_near_hint(period->length * (double)m, prior)) {
            fitting++;
            if (fabs(ratio - (double)m) < fabs(ratio - (double)period->multiple))
                period->multiple = m;
        }
    if (period->multiple) {
        period->doubtful = fitting > 1;
        return true;
    }

    /* What repeats may be a ringing sensor. So might a tooth's force be, under a wrong hint. */
    Peak hinted = peak_near(correlator, prior->hint / step, HINT_RATIO - 1);
    if (!period->tone || ratio < 1.6 * (double)MAX(prior->flutes, 1) ||
        1 - hinted.height > 3 * (1 - peak.height) + 0.02)
        return false;
    hinted = refine(correlator, hinted, SHORT_RUN);
    if (hinted.height <= 0)
        return false;
    *period = (Period){.length = hinted.lag * step, .pulses = 1, .multiple = 1, .doubtful = true};
    return true;
}

static bool settle_multiple(const Correlator *correlator, Peak peak, double step,
                            const PeriodPrior *prior, Period *period)
{
    if (prior->hint > 0 && apply_hint(correlator, peak, step, prior, period))
        return true;
    if (period->tone && HINT_RATIO * prior->hint / step > correlator_max_lag(correlator))
        return false; /* too short a stretch to overrule the hint */
    period->against_hint = prior->hint > 0;
    size_t allowed = 0, only = 0;
    for (size_t m = 1; m <= MAX(prior->flutes / period->pulses, 1); m++)
        if (period_allows(period, prior, m)) {
            allowed++;
            only = m;
        }
    period->multiple = allowed == 1 && prior->flutes ? only : 0;
    period->doubtful |= period->tone && period->multiple;
    return allowed > 0;
}

bool period_find(Correlator *correlator, const History *history, Span span,
                 const PeriodPrior *prior, Period *period)
{
    double whole_variance = 0;
    for (int64_t length = span.to - span.from, least = LEAST_SPAN; length >= least;
         length /= 4, least = SHORTEST_RETRY) {
        Excerpt excerpt = correlator_load(correlator, history, (Span){span.to - length, span.to});
        /* A short end that lies between two teeth would show only hum or ringing. */
        whole_variance = fmax(whole_variance, excerpt.variance);
        if (excerpt.variance <= 0.25 * whole_variance ||
            (excerpt.step > 1 && excerpt.kept_variance < 0.4 * excerpt.variance))
            continue;
        correlator_process(correlator);
        Peak peak = shortest_repeat(correlator);
        if (peak.lag == 0)
            continue;
        bool crowded;
        peak = without_multiple(correlator, peak, (double)excerpt.step, prior, &crowded);
        if (peak.lag < (excerpt.step > 1 ? LEAST_THINNED_LAG : LEAST_LAG) ||
            !is_real(correlator, &excerpt, &peak))
            continue;
        *period = (Period){.length = peak.lag * (double)excerpt.step,
                           .pulses = count_pulses(correlator, peak, prior->flutes),
                           .doubtful = crowded};
        period->tone = period->pulses == 1 && correlator_is_tone(correlator, peak);
        if (settle_multiple(correlator, peak, (double)excerpt.step, prior, period))
            return true;
    }
    return false;
}
