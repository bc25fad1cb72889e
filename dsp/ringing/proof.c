#include "dsp/ringing/proof.h"

/* Of the teeth. Below, the harmonics are those of the smooth part of the pulse. */
#define SPARSE_ORDER 3.0
/* With more, a mode less than triples the force, and cannot be told from the force's own shape. */
#define MOST_DAMPING 0.2
#define CLEAR_OF_NOISE 6.0 /* which noise passes once in 400 times */
#define CUT_OFF 0.1        /* of the power an octave lower; a helix takes less */
#define KNEE_STEPS 4       /* to either side of the mode that a filter passes for: 12 % */
#define STEEP_ORDER 8 /* of a lab's steepest low-pass; run forwards and back, it counts twice */

double proof_tooth_hz(const AxisEvidence *evidence)
{
    double lowest_hz = INFINITY;
    for (size_t i = 0; i < evidence->pool.count; i += evidence->pool.stride) {
        const SyncLines *lines = &evidence->pool.segments[i].lines;
        lowest_hz = fmin(lowest_hz, (double)lines->flutes * lines->spindle_hz[evidence->axis]);
    }
    return lowest_hz;
}

void proof_load(const AxisEvidence *evidence, const AxisModes *modes)
{
    double lowest_hz = INFINITY, highest_hz = 0;
    for (const Mode *mode = modes->modes; mode < modes->modes + modes->count; mode++) {
        lowest_hz = fmin(lowest_hz, mode->frequency_hz);
        highest_hz = fmax(highest_hz, mode->frequency_hz);
    }
    likelihood_load(evidence->likelihood, &evidence->pool, evidence->axis, lowest_hz / MODE_WINDOW,
                    fmin(highest_hz * MODE_WINDOW, evidence->tapped->band_hz));
    likelihood_calibrate(evidence->likelihood, &(TrialFrf){.modes = modes});
}

/* A tool that vibrates changes the chip, and so shows on every axis. */
static bool is_not_the_tools(const AxisEvidence *evidence, const Mode *mode)
{
    AxisEvidence other = *evidence;
    AxisModes alone = one_mode(mode->frequency_hz, mode->damping);
    double most = NAN; /* with no other axis, nothing is known */
    for (other.axis = 0; other.axis < AXES; other.axis++) {
        if (other.axis == evidence->axis || !evidence->tapped->has_axis[other.axis])
            continue;
        proof_load(&other, &alone);
        double nats = likelihood_of_scatter(other.likelihood, &(TrialFrf){0}) -
                      likelihood_of_scatter(other.likelihood, &(TrialFrf){.modes = &alone});
        most = fmax(most, nats);
    }
    return most < PROVEN_NATS;
}

static bool no_new_mode_is_the_tools(const AxisEvidence *evidence, const AxisModes *before,
                                     const AxisModes *after)
{
    for (const Mode *mode = after->modes; mode < after->modes + after->count; mode++)
        if (!has_mode_near(before, mode->frequency_hz) && !is_not_the_tools(evidence, mode))
            return false;
    return true;
}

/* Either piece of evidence alone can be fooled. So neither may speak against the modes, and the
 * mean revolution must speak for them unless the spectrum leaves no doubt. A further mode could
 * be the tool's, and needs both. But a mean revolution with few harmonics, as a slot's, is often
 * mildly wrong: a certain spectrum overrules it for a lone mode, and for one that no tool explains.
 */
ModeProof proof_compare(const AxisEvidence *evidence, const AxisModes *before,
                        const AxisModes *after)
{
    Likelihood *likelihood = evidence->likelihood;
    const TrialFrf old = {.modes = before}, new = {.modes = after};
    proof_load(evidence, after);
    double scatter =
        likelihood_of_scatter(likelihood, &old) - likelihood_of_scatter(likelihood, &new);
    double lines = likelihood_of_lines(likelihood, &old) - likelihood_of_lines(likelihood, &new);
    bool certain = scatter > CERTAIN_NATS && likelihood_shows_flank(likelihood);
    bool sparser = lines > HINT_NATS && after->modes[after->count - 1].frequency_hz >
                                            SPARSE_ORDER * proof_tooth_hz(evidence);
    /* The check shares its mean revolution with the fit, so each new mode needs its own proof. */
    double wanted = PROVEN_NATS * fmax((double)after->count - (double)before->count, 1);
    bool proven = scatter + lines > wanted && fmin(lines, scatter) > -HINT_NATS &&
                  (before->count ? certain && sparser : certain || sparser);
    if (!proven && certain && lines > -PROVEN_NATS) {
        proven = after->count == 1 || no_new_mode_is_the_tools(evidence, before, after);
        proof_load(evidence, after);
    }
    return (ModeProof){scatter + lines, proven};
}

/* Whether the second derivative of the force goes on above the modes. Where a steep filter has cut
 * it off, the force rings too, by Gibbs's phenomenon. */
static bool has_far_side(const AxisEvidence *evidence, const AxisModes *modes)
{
    const SyncLines *lines = &evidence->pool.segments[evidence->pool.count / 2].lines;
    const Mode *top = &modes->modes[modes->count - 1];
    double mode_hz = top->frequency_hz, near = 0, far = 0;
    for (size_t k = 1; k < lines->count; k++) {
        double hz = (double)k * lines->spindle_hz[evidence->axis];
        double clear = squared(lines->orders[evidence->axis][k]) -
                       CLEAR_OF_NOISE * lines->noise[evidence->axis];
        double power = fmax(clear, 0) / squared(axis_response(modes, hz)) * pow(hz, 4);
        near += hz < mode_hz && hz > mode_hz / MODE_WINDOW ? power : 0;
        far += hz > FLANK * mode_hz && hz < mode_hz * MODE_WINDOW ? power : 0;
    }
    /* A gentler filter leaves more, but can only pass for a broader mode. */
    return far > (CUT_OFF + 2 * top->damping) * near;
}

/* Whether the spectrum has a resonance, and not only the knee of a steep filter, which a mode fits
 * better than a smooth background does. */
static bool has_resonance(const AxisEvidence *evidence, const AxisModes *modes)
{
    Likelihood *likelihood = evidence->likelihood;
    const Mode *top = &modes->modes[modes->count - 1];
    AxisModes alone = one_mode(top->frequency_hz, top->damping);
    proof_load(evidence, &alone);
    const TrialFrf trial = {.modes = modes};
    if (likelihood_weigh(likelihood, &trial) <= PROVEN_NATS || !likelihood_shows_flank(likelihood))
        return false;
    double to_beat = likelihood_of_scatter(likelihood, &trial) + PROVEN_NATS;
    for (int order = STEEP_ORDER; order <= 2 * STEEP_ORDER; order += STEEP_ORDER / 2)
        for (int step = -KNEE_STEPS; step <= KNEE_STEPS; step++)
            if (likelihood_of_low_pass(likelihood, top->frequency_hz * exp(step * BROAD / 2),
                                       order) < to_beat)
                return false;
    return true;
}

bool proof_of_ringing(const AxisEvidence *evidence, const AxisModes *modes)
{
    for (const Mode *mode = modes->modes; mode < modes->modes + modes->count; mode++)
        if (mode->damping >= MOST_DAMPING || mode->frequency_hz > evidence->tapped->highest_hz)
            return false;
    AxisModes dull = one_mode(modes->modes[0].frequency_hz, NO_RINGING);
    return proof_compare(evidence, &dull, modes).nats > PROVEN_NATS - HINT_NATS &&
           (has_far_side(evidence, modes) || has_resonance(evidence, modes));
}

double proof_change(const AxisEvidence *evidence, const AxisModes *modes)
{
    return sqrt(lines_error(&evidence->pool.segments[evidence->pool.count / 2].lines,
                            evidence->axis, &(TrialFrf){0}, &(TrialFrf){.modes = modes},
                            TRUSTED_BAND * modes->modes[modes->count - 1].frequency_hz));
}
