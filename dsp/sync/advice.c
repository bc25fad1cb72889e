#include "dsp/sync/advice.h"

#include <stdio.h>

#include "dsp/compensation/resonance.h"

void advise_on_resonance(const Reporter *reporter, const PipelineParams *params, Turn turn)
{
    double at = turn.start, rpm = 60 * reporter->sample_rate_hz / turn.length;
    Resonance resonance;
    if (!resonance_find(&params->sensor, rpm, params->operation.tool.flutes, &resonance))
        return;
    char remedy[64] = "no speed nearby is clear of the modes";
    if (resonance.better_rpm > 0)
        snprintf(remedy, sizeof remedy, "a true speed of %g rpm would be clear",
                 resonance.better_rpm);
    report(reporter, EVENT_RESONANCE, at,
           "at %.0f rpm, harmonic %u of the spindle sits on the sensor's %c mode at %.0f Hz, where "
           "a small error of the FRF makes a large error of the force; %s",
           rpm, resonance.order, "xyz"[resonance.axis], resonance.mode_hz, remedy);
}

static void advise_on_misfit(const Reporter *reporter, const Origin *origin, double at)
{
    const char *zero =
        origin->kind == ANGLE_ZERO_TACHO ? "the tachometer's" : "the largest tooth's onset";
    if (origin->mistake)
        report(reporter, EVENT_MISFIT, at,
               "the force does not fit the stated cut, but would with %s; check channels, "
               "cut.strategy, and that the first steady part runs along cut.feed_direction. Angle "
               "zero is %s",
               origin->mistake, zero);
    else
        report(reporter, EVENT_MISFIT, at,
               "the force does not fit the stated cut (%.0f %% is left over); check tool, cut and "
               "the sensor's modes. Angle zero is %s",
               100 * origin->misfit, zero);
}

static void advise_on_doubt(const Reporter *reporter, const Operation *operation, const Lock *lock,
                            const Origin *origin)
{
    Turn turn = lock->follower.tracker.turn;
    double rate_rpm = 60 * reporter->sample_rate_hz;
    bool pulsed = lock->follower.tacho_pulses;
    if (lock->period.against_prior)
        report(reporter, EVENT_SPEED_DIFFERS, turn.start,
               "the %s shows %.0f rpm, but cut.rpm is %g; check cut.rpm and %s",
               pulsed ? "tacho" : "force", rate_rpm / turn.length, operation->cut.rpm,
               pulsed ? "revolutions.tacho_pulses" : "tool.flutes, and whether the cut chatters");
    else if (lock->period.ambiguous)
        report(reporter, EVENT_AMBIGUOUS, turn.start,
               "the force fits %.0f rpm nearly as well as %.0f, since teeth, chatter and the "
               "sensor's ringing can all pass for the spindle; set %s",
               rate_rpm / lock->period.rival, rate_rpm / turn.length,
               !operation->tool.flutes  ? "tool.flutes, and cut.rpm"
               : operation->cut.rpm > 0 ? "the sensor's modes, or add a tacho channel"
                                        : "cut.rpm");
    else if (lock->follower.zero_sd > FLAGGED_SD)
        report(reporter, EVENT_AMBIGUOUS, turn.start,
               "angle zero may be %.0f degrees off: the force chatters, varies too little, has too "
               "few harmonics in the band, or fits the stated cut loosely (%.0f %% is left over)",
               fmin(SURE_SIGMAS * 360 * lock->follower.zero_sd, 180), 100 * origin->misfit);
}

unsigned advise_on_lock(const Reporter *reporter, const PipelineParams *params, const Lock *lock,
                        const Origin *origin, unsigned told)
{
    if (origin->misfits && !(told & FLAG_MISFIT))
        advise_on_misfit(reporter, origin, lock->follower.tracker.turn.start);
    if (!(told & FLAG_AMBIGUOUS))
        advise_on_doubt(reporter, &params->operation, lock, origin);
    return (origin->misfits ? FLAG_MISFIT : 0) | (lock->steady ? 0 : FLAG_SETTLING) |
           (lock->period.ambiguous || lock->period.against_prior ? FLAG_AMBIGUOUS : 0);
}
