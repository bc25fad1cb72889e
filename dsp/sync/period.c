#include "dsp/sync/period.h"

#include <math.h>

#include "base/macros.h"
#include "dsp/cutting/operation.h"
#include "dsp/statistics/significance.h"

#define LEAST_TURNS 2.5
/* Shares of the variance: what decimation must leave, what a comb must hold, and what it must hold
 * to stand with no other evidence. */
#define LEAST_PASSED 0.5
#define LEAST_SHARE 0.1
#define CLEAN_SHARE 0.9

/* The rest are log-odds. */
#define CONVINCING 8.0 /* for a comb against chance, among the few dozen that are tried */
#define DECISIVE 2.5   /* for the best hypothesis against the next */
#define WRONG_HINT 7.0 /* against a cut.rpm that is simply wrong */
#define ONE_TOOTH 1.5  /* against a run-out so large that the teeth do not show as such */
#define OVERLAP 2.5    /* against a force that turns more slowly than the tool */
#define REFUTED 6.0    /* against one that turns faster, which only ringing can fake */

#define TURNING_SD 0.15
#define SHORT_PULSE 0.25 /* a duty below which the chip's thickness turns the force as much */
#define DUTY_SD 0.3      /* of its logarithm */

static double gaussian(double deviation, double sd, double floor)
{
    return fmax(-0.5 * pow(deviation / sd, 2), -floor);
}

/* The turns that the force's direction makes in a period of the comb, at the rate that it has while
 * a tooth cuts: the mean frequency of x + iy. A pulse's spectrum falls, so the sum ends where a
 * line outgrows all before it, as ringing does. */
static double turning_rate(const LineSpectrum *spectrum, const Comb *comb, size_t tooth_order)
{
    double mean = pow(spectrum->mean[AXIS_X], 2) + pow(spectrum->mean[AXIS_Y], 2);
    double weight = mean + 1e-30, swept = 0, envelope = 0, fastest = 0;
    for (size_t k = 1; k <= COMB_ORDERS; k++) {
        if (k > 2 * tooth_order && comb->power[k] > 2 * envelope)
            break;
        envelope = fmax(comb->power[k], envelope * (1 - 1 / (double)(k + tooth_order)));
        swept += (double)k * comb->spin[k];
        weight += comb->power[k];
        fastest = fmax(fastest, fabs(swept) / weight);
    }
    return fastest;
}

/* That every `tooth_order`-th line is a tooth's: it then stands above its neighbours. */
static double tooth_score(const Comb *comb, size_t tooth_order)
{
    if (tooth_order == 1 || tooth_order >= COMB_ORDERS)
        return tooth_order == 1 ? 0 : -REFUTED;
    const double *power = comb->power + tooth_order;
    double floor = comb->total * exp(-REFUTED);
    double rise = log((power[0] + floor) / sqrt((power[-1] + floor) * (power[1] + floor)));
    return fmax(2 * rise, 0) - ONE_TOOTH;
}

/* The squared mean over the mean square, for so many pulses a turn. A triangle's is 3/4 of its
 * width, and the force's turning takes up to a third off that. */
static double expected_duty(const PeriodPrior *prior, double pulses)
{
    double width = hypot(prior->arc, prior->helix_lag) * pulses;
    return fmin(0.75 * width * (1 - 4 * prior->arc * prior->arc / 3), 1);
}

/* That a revolution holds so many periods of the comb. */
static double score_of(const LineSpectrum *spectrum, const Comb *comb, const PeriodPrior *prior,
                       size_t flutes, size_t periods)
{
    size_t tooth_order = flutes / periods;
    double score = comb->evidence + tooth_score(comb, tooth_order);
    if (periods > 1 && tooth_order > 1)
        score -= 2 * ONE_TOOTH; /* run-out has one lobe, as a rule */
    double mean = force_square(spectrum->mean), duty = mean / (mean + comb->total);
    if (prior->has_plane) {
        double turns = turning_rate(spectrum, comb, tooth_order) * (double)periods;
        score += gaussian(turns - 1, TURNING_SD / CLAMP(duty / SHORT_PULSE, 0.5, 1),
                          turns > 1 ? REFUTED : OVERLAP);
    }
    /* Where the teeth do not show within the period, it holds one pulse of the stated width. Teeth
     * that overlap also merge into one, and a large run-out leaves a lobe of about half of them. */
    if (prior->arc > 0 && tooth_score(comb, flutes) < 0) {
        bool merged = periods == 1 && prior->arc * (double)flutes > 1;
        double least = expected_duty(prior, (double)periods);
        double most = merged ? expected_duty(prior, 1 + 0.5 / prior->arc) : least;
        score += gaussian(log(duty / CLAMP(duty, least, most)), DUTY_SD, 2 * ONE_TOOTH);
    }
    if (prior->hint > 0)
        score +=
            gaussian(log((double)periods / comb->frequency / prior->hint), RPM_ERROR, WRONG_HINT);
    return score;
}

bool period_is_near(double length, double other)
{
    return fabs(log(length / other)) < SURE_SIGMAS * RPM_ERROR;
}

typedef struct {
    double score, length;
    size_t flutes, tooth_order;
    const Comb *comb;
} Hypothesis;

/* Keeps the best, and the best at another speed. */
static void rank(Hypothesis best[2], Hypothesis hypothesis)
{
    bool same = best[0].comb && fabs(hypothesis.length / best[0].length - 1) < RPM_ERROR / 5;
    if (hypothesis.score > best[0].score) {
        best[1] = same ? best[1] : best[0];
        best[0] = hypothesis;
    } else if (!same && hypothesis.score > best[1].score) {
        best[1] = hypothesis;
    }
}

static void rank_comb(Hypothesis best[2], const LineSpectrum *spectrum, const Comb *comb,
                      const PeriodPrior *prior)
{
    size_t most = prior->flutes ? prior->flutes : MAX_FLUTES;
    for (size_t flutes = MAX(prior->flutes, 1); flutes <= most; flutes++)
        for (size_t periods = 1; periods <= flutes; periods++) {
            double length = (double)periods / comb->frequency;
            if (flutes % periods || length < prior->shortest || length > prior->longest)
                continue;
            double score = score_of(spectrum, comb, prior, flutes, periods);
            /* Unknown flutes are as likely as their reciprocal. */
            score -= prior->flutes ? 0 : log((double)flutes);
            rank(best, (Hypothesis){score, length, flutes, flutes / periods, comb});
        }
}

/* The likeliest comb of teeth at the stated speed; its evidence is 0 if there is none. */
static Comb stated_teeth(const LineSpectrum *spectrum, const PeriodPrior *prior)
{
    Comb best = {0};
    double highest = CONVINCING;
    for (const SpectralLine *line = spectrum->lines; line < spectrum->lines + spectrum->count;
         line++) {
        double length = (double)prior->flutes / line->frequency;
        if (!period_is_near(length, prior->hint))
            continue;
        Comb comb = comb_at(spectrum, line->frequency);
        double score = comb.evidence + gaussian(log(length / prior->hint), RPM_ERROR, WRONG_HINT);
        if (score > highest && comb.power[1] > 0) {
            highest = score;
            best = comb;
        }
    }
    return best;
}

/* Chatter and its sidebands make combs of more lines than the teeth's. So a hypothesis overrules
 * the stated speed only if the line at that speed is one of its harmonics, and weaker than its
 * teeth's. */
static bool overrules(const Hypothesis *rival, const Comb *teeth, double resolution)
{
    return fabs(remainder(teeth->frequency, rival->comb->frequency)) < resolution &&
           rival->comb->power[rival->tooth_order] > teeth->power[1];
}

static bool choose(Periodogram *periodogram, const LineSpectrum *spectrum, const PeriodPrior *prior,
                   Period *period)
{
    Comb combs[MAX_COMBS];
    size_t count = combs_find(periodogram, spectrum, combs);
    Hypothesis best[2] = {{.score = -INFINITY}, {.score = -INFINITY}};
    for (const Comb *comb = combs; comb < combs + count; comb++)
        if (comb->frequency > LEAST_TURNS * spectrum->resolution)
            rank_comb(best, spectrum, comb, prior);
    if (!best->comb)
        return false;
    bool hinted = prior->hint > 0 && period_is_near(best->length, prior->hint);
    Comb teeth = prior->hint > 0 && !hinted ? stated_teeth(spectrum, prior) : (Comb){0};
    if (teeth.evidence > 0 && !overrules(best, &teeth, spectrum->resolution)) {
        *period = (Period){(double)prior->flutes / teeth.frequency, prior->flutes,
                           .ambiguous = true, .rival = best->length};
        return true;
    }
    double share = best->comb->total / spectrum->variance;
    double evidence = best->comb->evidence + (hinted ? WRONG_HINT : 0);
    /* A stretch too short for the hinted revolution cannot speak against it. */
    if (!hinted && LEAST_TURNS * prior->hint * spectrum->resolution > 1)
        return false;
    double margin = best[0].score - best[1].score;
    bool overruled = !hinted && prior->hint > 0;
    *period = (Period){
        .length = best->length,
        .flutes = best->flutes,
        .ambiguous = margin < DECISIVE,
        .rival = best[1].length,
        .against_prior = overruled,
    };
    return share > (evidence > CONVINCING ? LEAST_SHARE : CLEAN_SHARE);
}

bool period_find(Periodogram *periodogram, const History *history, Span span,
                 const PeriodPrior *prior, Period *period)
{
    double whole = 0;
    for (int64_t length = span.to - span.from;; length /= 4) {
        const LineSpectrum *spectrum =
            periodogram_process(periodogram, history, (Span){span.to - length, span.to});
        /* A short end that lies between two teeth would show only hum or ringing. */
        whole = fmax(whole, spectrum->variance);
        if (spectrum->passed > LEAST_PASSED && spectrum->variance > whole * LEAST_PASSED &&
            choose(periodogram, spectrum, prior, period))
            return true;
        if (length <= MAX_PERIODOGRAM_SAMPLES)
            return false;
    }
}
