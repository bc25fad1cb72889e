#include "dsp/ringing/guess.h"

#include <gsl/gsl_statistics_double.h>

#define LEAST_ORDER 1.5       /* of the teeth; below, no harmonic lies on the mode's near side */
#define PAIR_STEP (BROAD / 2) /* and the damping, in a scan for two modes at once */
#define TRIES 4               /* peaks of the broad scan that are looked at closely */

static double scanned_hz(const AxisEvidence *evidence, size_t step)
{
    return evidence->tapped->highest_hz * exp(-(double)step * BROAD);
}

static double lowest_hz(const AxisEvidence *evidence)
{
    return fmax(LEAST_ORDER * proof_tooth_hz(evidence), MODE_WINDOW * GRID_LOWEST_HZ);
}

/* The best of `modes` with one more, of this gain, between two frequencies. */
static AxisModes scan_closely(Likelihood *likelihood, AxisModes modes, double gain, double from_hz,
                              double to_hz)
{
    for (size_t m = 0; m < modes.count; m++)
        modes.modes[m].static_gain *= 1 - gain;
    Mode *added = &modes.modes[modes.count++];
    *added = (Mode){.frequency_hz = from_hz, .damping = BROAD, .static_gain = gain};
    AxisModes best = modes;
    double least = INFINITY;
    for (size_t i = 0; from_hz * exp((double)i * SHARP) < to_hz; i++) {
        added->frequency_hz = from_hz * exp((double)i * SHARP);
        added->damping = i % 2 ? BROAD : SHARP;
        double cost = likelihood_cost(likelihood, &(TrialFrf){.modes = &modes});
        best = cost < least ? modes : best;
        least = fmin(least, cost);
    }
    return best;
}

/* The mean revolution is asked first, as that is quick. */
static double broad_gain(const AxisEvidence *evidence, double hz)
{
    Likelihood *likelihood = evidence->likelihood;
    AxisModes modes = one_mode(hz, BROAD), none = {0};
    double to_hz = fmin(MODE_WINDOW * hz, evidence->tapped->band_hz);
    likelihood_load(likelihood, &evidence->pool, evidence->axis, to_hz, to_hz);
    double against = likelihood_of_lines(likelihood, &(TrialFrf){.modes = &modes}) -
                     likelihood_of_lines(likelihood, &(TrialFrf){0});
    return against < PROVEN_NATS ? proof_compare(evidence, &none, &modes).nats : 0;
}

bool first_guess_step(FirstGuess *guess, const AxisEvidence *evidence)
{
    double hz = scanned_hz(evidence, guess->steps);
    if (guess->steps < BROAD_STEPS && hz > lowest_hz(evidence)) {
        guess->nats[guess->steps++] = broad_gain(evidence, hz);
        return false;
    }
    size_t peak = gsl_stats_max_index(guess->nats, 1, BROAD_STEPS);
    if (guess->nats[peak] <= 0)
        return true;
    for (size_t i = peak - MIN(peak, 1); i <= peak + 1 && i < BROAD_STEPS; i++)
        guess->nats[i] = 0;
    hz = scanned_hz(evidence, peak);
    AxisModes modes = one_mode(hz, BROAD), none = {0};
    proof_load(evidence, &modes);
    modes = scan_closely(evidence->likelihood, none, 1, hz * exp(-1.5 * BROAD),
                         fmin(hz * exp(1.5 * BROAD), evidence->tapped->highest_hz));
    ModeProof proof = proof_compare(evidence, &none, &modes);
    double nats = proof.nats + (proof.proven ? CERTAIN_NATS : 0); /* a line can gain much too */
    guess->best = nats > guess->most ? modes : guess->best;
    guess->most = fmax(guess->most, nats);
    return ++guess->tries == TRIES;
}

AxisModes further_guess(const AxisEvidence *evidence, const AxisModes *modes)
{
    static const double gains[] = {0.2, 0.6}; /* of a lesser mode, and of a greater one */
    Likelihood *likelihood = evidence->likelihood;
    double from_hz = modes->modes[0].frequency_hz / MODE_WINDOW;
    double to_hz = fmin(modes->modes[modes->count - 1].frequency_hz * MODE_WINDOW,
                        evidence->tapped->highest_hz);
    likelihood_load(likelihood, &evidence->pool, evidence->axis, from_hz / TRUSTED_BAND,
                    fmin(to_hz * TRUSTED_BAND, evidence->tapped->band_hz));
    likelihood_calibrate(likelihood, &(TrialFrf){.modes = modes});
    AxisModes best = {0};
    double least = likelihood_cost(likelihood, &(TrialFrf){.modes = modes});
    for (size_t i = 0; i < COUNT_OF(gains); i++) {
        AxisModes tried = scan_closely(likelihood, *modes, gains[i], from_hz, to_hz);
        double cost = likelihood_cost(likelihood, &(TrialFrf){.modes = &tried});
        best = cost < least ? tried : best;
        least = fmin(least, cost);
    }
    return best;
}

static AxisModes two_modes(double lower_hz, double upper_hz, double lower_gain)
{
    return (AxisModes){
        2,
        {{.frequency_hz = lower_hz, .damping = PAIR_STEP, .static_gain = lower_gain},
         {.frequency_hz = upper_hz, .damping = PAIR_STEP, .static_gain = 1 - lower_gain}}};
}

AxisModes pair_guess(const AxisEvidence *evidence, double from_hz, double to_hz)
{
    static const double gains[] = {0.3, 0.5, 0.7};
    Likelihood *likelihood = evidence->likelihood;
    AxisModes best = {0};
    double most = PROVEN_NATS;
    double highest_hz = fmin(to_hz, evidence->tapped->highest_hz);
    for (int i = 0; highest_hz * exp(-i * PAIR_STEP) > from_hz; i++) {
        double upper_hz = highest_hz * exp(-i * PAIR_STEP);
        AxisModes pair = two_modes(upper_hz / MODE_WINDOW, upper_hz, 0.5);
        proof_load(evidence, &pair);
        likelihood_calibrate(likelihood, &(TrialFrf){0});
        double none = likelihood_of_scatter(likelihood, &(TrialFrf){0});
        /* Closer together, they would have passed for one. */
        for (int apart = 4; apart * PAIR_STEP < log(MODE_WINDOW); apart++)
            for (size_t g = 0; g < COUNT_OF(gains); g++) {
                pair = two_modes(upper_hz * exp(-apart * PAIR_STEP), upper_hz, gains[g]);
                double nats = none - likelihood_of_scatter(likelihood, &(TrialFrf){.modes = &pair});
                best = nats > most ? pair : best;
                most = fmax(most, nats);
            }
    }
    return best;
}
