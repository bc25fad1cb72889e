#include "dsp/ringing/proof.h"

/* Of the teeth. Below, the harmonics are those of the smooth part of the pulse. */
#define SPARSE_ORDER 3.0
/* With more, a mode less than triples the force, and cannot be told from the force's own shape. */
#define MOST_DAMPING 0.2
#define CLEAR_OF_NOISE 6.0 /* which noise passes once in 400 times */
#define CUT_OFF 0.1        /* of the power an octave lower; a helix takes less */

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

/* Either piece of evidence alone can be fooled. So neither may speak against the modes, and the
 * mean revolution must speak for them unless the spectrum leaves no doubt. A further mode could
 * bend to the force's own spectrum, and needs both. */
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
    /* The check shares its mean revolution with the fit, so each new mode must earn its own proof.
     */
    double wanted = PROVEN_NATS * fmax((double)after->count - (double)before->count, 1);
    return (ModeProof){scatter + lines,
                       scatter + lines > wanted && fmin(lines, scatter) > -HINT_NATS &&
                           (before->count ? certain && sparser : certain || sparser)};
}

/* Whether the second derivative of the force goes on above the modes. Where a steep filter has cut
 * it off, the force rings too, by Gibbs's phenomenon. */
static bool has_far_side(const AxisEvidence *evidence, const AxisModes *modes)
{
    const SyncLines *lines = &evidence->pool.segments[evidence->pool.count / 2].lines;
    double mode_hz = modes->modes[0].frequency_hz, near = 0, far = 0;
    for (size_t k = 1; k < lines->count; k++) {
        double hz = (double)k * lines->spindle_hz[evidence->axis];
        double clear = squared(lines->orders[evidence->axis][k]) -
                       CLEAR_OF_NOISE * lines->noise[evidence->axis];
        double power = fmax(clear, 0) / squared(axis_response(modes, hz)) * pow(hz, 4);
        near += hz < mode_hz && hz > mode_hz / MODE_WINDOW ? power : 0;
        far += hz > FLANK * mode_hz && hz < mode_hz * MODE_WINDOW ? power : 0;
    }
    return far > CUT_OFF * near;
}

bool proof_of_ringing(const AxisEvidence *evidence, const AxisModes *modes)
{
    for (const Mode *mode = modes->modes; mode < modes->modes + modes->count; mode++)
        if (mode->damping >= MOST_DAMPING || mode->frequency_hz > evidence->tapped->highest_hz)
            return false;
    AxisModes dull = one_mode(modes->modes[0].frequency_hz, NO_RINGING);
    return proof_compare(evidence, &dull, modes).nats > PROVEN_NATS - HINT_NATS &&
           (has_far_side(evidence, modes) ||
            (likelihood_weigh(evidence->likelihood, &(TrialFrf){.modes = modes}) > PROVEN_NATS &&
             likelihood_shows_flank(evidence->likelihood)));
}

double proof_change(const AxisEvidence *evidence, const AxisModes *modes)
{
    return sqrt(lines_error(&evidence->pool.segments[evidence->pool.count / 2].lines,
                            evidence->axis, &(TrialFrf){0}, &(TrialFrf){.modes = modes},
                            TRUSTED_BAND * modes->modes[modes->count - 1].frequency_hz));
}
