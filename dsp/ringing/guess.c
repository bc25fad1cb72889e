#include "dsp/ringing/guess.h"

#include <gsl/gsl_statistics_double.h>

#define LEAST_ORDER 1.5 /* of the teeth; below, no harmonic lies on the mode's near side */
/* The usual dampings of a bare sensor, and of a plate with its workpiece and clamps. Each is also
 * the step that cannot miss such a mode. */
#define SHARP 0.015
#define BROAD 0.06
#define TRIES 4 /* peaks of the broad scan that are looked at closely */

static double scanned_hz(const AxisEvidence *evidence, size_t step)
{
    return evidence->tapped->highest_hz * exp(-(double)step * BROAD);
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
    return against < HINT_NATS ? proof_compare(evidence, &none, &modes).nats : 0;
}

bool first_guess_step(FirstGuess *guess, const AxisEvidence *evidence)
{
    double hz = scanned_hz(evidence, guess->steps);
    if (guess->steps < BROAD_STEPS &&
        hz > fmax(LEAST_ORDER * proof_tooth_hz(evidence), MODE_WINDOW * GRID_LOWEST_HZ)) {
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
    double nats = proof_compare(evidence, &none, &modes).nats;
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
