#include "dsp/ringing/search.h"

#include <gsl/gsl_multimin.h>
#include <stdlib.h>

#include "dsp/ringing/guess.h"

#define LEAST_DAMPING 0.002
#define SIMPLEX_STEPS 150 /* for each mode */
#define FIRST_FREQUENCY_STEP 0.015
#define MAX_UNKNOWNS (3 * MAX_CUT_MODES - 1)

/* The unknowns are logarithms: of each mode's frequency and damping, and then of the gains over the
 * first one's. */
static AxisModes modes_of(const gsl_vector *unknowns)
{
    AxisModes modes = {.count = (unknowns->size + 1) / 3};
    double sum = 0;
    for (size_t m = 0; m < modes.count; m++) {
        Mode *mode = &modes.modes[m];
        mode->frequency_hz = exp(gsl_vector_get(unknowns, 2 * m));
        mode->damping = exp(gsl_vector_get(unknowns, 2 * m + 1));
        mode->static_gain = m ? exp(gsl_vector_get(unknowns, 2 * modes.count + m - 1)) : 1;
        sum += mode->static_gain;
    }
    for (size_t m = 0; m < modes.count; m++)
        modes.modes[m].static_gain /= sum;
    return modes;
}

static double cost_of_unknowns(const gsl_vector *unknowns, void *likelihood)
{
    AxisModes modes = modes_of(unknowns);
    double cost = likelihood_of_fit(likelihood, &(TrialFrf){.modes = &modes});
    for (const Mode *mode = modes.modes; mode < modes.modes + modes.count; mode++)
        cost += 1e3 * pow(log(mode->damping / CLAMP(mode->damping, LEAST_DAMPING, NO_RINGING)), 2);
    return isfinite(cost) ? cost : 1e30;
}

/* From the curvature, over a width at which the cost has risen by a few nats. */
static double deviation_of(gsl_vector *unknowns, size_t index, Likelihood *likelihood)
{
    double best = gsl_vector_get(unknowns, index), least = cost_of_unknowns(unknowns, likelihood);
    double width = 1, rise = INFINITY;
    while (rise > 8 && width > GRID_STEP / 4) {
        width /= 2;
        rise = -2 * least;
        for (int side = -1; side <= 1; side += 2) {
            gsl_vector_set(unknowns, index, best + side * width);
            rise += cost_of_unknowns(unknowns, likelihood);
        }
    }
    gsl_vector_set(unknowns, index, best);
    return width / sqrt(fmax(rise, 0.5));
}

/* By Nelder and Mead's simplex. */
static bool refine(Likelihood *likelihood, AxisModes *modes, Error *error)
{
    size_t count = modes->count, size = 3 * count - 1;
    double start[MAX_UNKNOWNS], steps[MAX_UNKNOWNS];
    for (size_t m = 0; m < count; m++) {
        start[2 * m] = log(modes->modes[m].frequency_hz);
        start[2 * m + 1] = log(modes->modes[m].damping);
        if (m)
            start[2 * count + m - 1] =
                log(modes->modes[m].static_gain / modes->modes[0].static_gain);
    }
    for (size_t i = 0; i < size; i++)
        steps[i] = i < 2 * count && i % 2 == 0 ? FIRST_FREQUENCY_STEP : 0.5;
    gsl_multimin_fminimizer *simplex =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, size);
    if (!simplex)
        return error_out_of_memory(error);
    gsl_vector_view from = gsl_vector_view_array(start, size),
                    by = gsl_vector_view_array(steps, size);
    gsl_multimin_function function = {cost_of_unknowns, size, likelihood};
    likelihood_weigh(likelihood, &(TrialFrf){.modes = modes});
    gsl_multimin_fminimizer_set(simplex, &function, &from.vector, &by.vector);
    for (size_t i = 0;
         i < SIMPLEX_STEPS * count && gsl_multimin_fminimizer_size(simplex) > GRID_STEP; i++)
        gsl_multimin_fminimizer_iterate(simplex);
    *modes = modes_of(simplex->x);
    likelihood_weigh(likelihood, &(TrialFrf){.modes = modes});
    for (size_t m = 0; m < count; m++) {
        Mode *mode = &modes->modes[m];
        mode->frequency_sd_hz = mode->frequency_hz * deviation_of(simplex->x, 2 * m, likelihood);
        mode->damping_sd = mode->damping * deviation_of(simplex->x, 2 * m + 1, likelihood);
    }
    gsl_multimin_fminimizer_free(simplex);
    return true;
}

static int by_frequency(const void *a, const void *b)
{
    double difference = ((const Mode *)a)->frequency_hz - ((const Mode *)b)->frequency_hz;
    return (difference > 0) - (difference < 0);
}

/* The second round has the noise calibrated on the first one's result. */
static bool fit(const AxisEvidence *evidence, AxisModes *modes, Error *error)
{
    proof_load(evidence, modes);
    for (int round = 0; round < 2; round++)
        if (!refine(evidence->likelihood, modes, error))
            return false;
    /* The mean revolution samples the FRF only at the teeth's harmonics. */
    double spacing_sd_hz =
        likelihood_lines_weight(evidence->likelihood) * proof_tooth_hz(evidence) / sqrt(12);
    for (size_t m = 0; m < modes->count; m++)
        modes->modes[m].frequency_sd_hz = hypot(modes->modes[m].frequency_sd_hz, spacing_sd_hz);
    qsort(modes->modes, modes->count, sizeof(Mode), by_frequency);
    return true;
}

/* Two strong modes may each fit too badly to be found alone. So the likeliest pair replaces `modes`
 * if it is certainly better, and each of the two is proven beside the other. */
static bool try_pair(const AxisEvidence *fitted, const AxisEvidence *checked, AxisModes *modes,
                     ModeFindings *findings, Error *error)
{
    /* The scan is slow. So it keeps near the other axes' modes, and is not made where none rings.
     */
    double from_hz = INFINITY, to_hz = 0;
    for (size_t axis = 0; axis < AXES; axis++)
        if (fitted->tapped->peak_hz[axis] > 0) {
            from_hz = fmin(from_hz, fitted->tapped->peak_hz[axis] / M_SQRT2);
            to_hz = fmax(to_hz, fitted->tapped->peak_hz[axis] * MODE_WINDOW);
        }
    AxisModes pair = pair_guess(fitted, from_hz, to_hz);
    if (!pair.count)
        return true;
    if (!fit(fitted, &pair, error))
        return false;
    double gain = proof_compare(checked, modes, &pair).nats;
    if (gain < CERTAIN_NATS)
        return true;
    for (const Mode *mode = pair.modes; mode < pair.modes + pair.count; mode++) {
        AxisModes alone = one_mode(mode->frequency_hz, mode->damping);
        if (!proof_compare(checked, &alone, &pair).proven)
            return true;
    }
    findings->nats = (modes->count ? findings->nats : 0) + gain;
    *modes = pair;
    return true;
}

bool mode_search(const AxisEvidence *evidence, ModeFindings *findings, Error *error)
{
    *findings = (ModeFindings){0};
    AxisEvidence fitted = *evidence, checked = *evidence;
    fitted.pool = pool_half(&evidence->pool, 0);
    checked.pool = pool_half(&evidence->pool, 1);
    FirstGuess guess = {0};
    while (!first_guess_step(&guess, &fitted))
        continue;
    AxisModes modes = {0}, trial = guess.best;
    findings->likely_hz = trial.modes[0].frequency_hz;
    while (trial.count) {
        if (!fit(&fitted, &trial, error))
            return false;
        ModeProof step = proof_compare(&checked, &modes, &trial);
        if (step.proven || !modes.count)
            findings->nats = (modes.count ? findings->nats : 0) + step.nats;
        if (step.proven)
            modes = trial;
        /* One of two strong modes may fit too badly by itself. */
        bool promising = step.proven || (!modes.count && step.nats > PROVEN_NATS);
        trial = promising && trial.count < MAX_CUT_MODES ? further_guess(&fitted, &trial)
                                                         : (AxisModes){0};
    }
    if (findings->nats < CERTAIN_NATS && !try_pair(&fitted, &checked, &modes, findings, error))
        return false;
    if (!modes.count)
        return true;
    if (!fit(evidence, &modes, error))
        return false;
    /* Doubtful modes that change little are not worth the risk. */
    if ((findings->nats > CERTAIN_NATS || proof_change(evidence, &modes) > NOTABLE_ERROR) &&
        proof_of_ringing(evidence, &modes))
        findings->modes = modes;
    return true;
}
