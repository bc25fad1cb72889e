#include "dsp/sync/advice.h"

#include <stdio.h>

#include "dsp/compensation/resonance.h"

static void advise_on_resonance(const Reporter *reporter, const PipelineParams *params, double at,
                                double rpm)
{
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

void advise_on_lock(const Reporter *reporter, const PipelineParams *params, const Lock *lock,
                    const Lock *before)
{
    double at = lock->tracker.turn.start;
    double rpm = 60 * reporter->sample_rate_hz / lock->tracker.turn.length;
    report(reporter, EVENT_LOCKED, at, "locked at %.0f rpm%s", rpm,
           !lock->steady                  ? ", with an angle zero that is provisional"
           : before && !lock->kept_origin ? ", with a new angle zero"
                                          : "");
    if (lock->origin.flags & ~(before ? before->origin.flags : 0))
        report(reporter, lock->origin.flags & FLAG_MISFIT ? EVENT_MISFIT : EVENT_AMBIGUOUS, at,
               "%s", lock->origin.problem);
    if (lock->chattering && !lock->unsure && !(before && before->chattering))
        report(reporter, EVENT_AMBIGUOUS, at,
               "at %.0f rpm the force looks more like chatter, or the sensor's ringing, than like "
               "the tool's teeth, so that speed may be wrong; %s cut.rpm, and give the sensor's "
               "modes",
               rpm, params->operation.cut.rpm > 0 ? "compare it with" : "set");
    if (before)
        return;
    if (lock->against_hint)
        report(reporter, EVENT_SPEED_DIFFERS, at,
               "the force shows %.0f rpm, but cut.rpm is %g; check cut.rpm and tool.flutes", rpm,
               params->operation.cut.rpm);
    else if (lock->unsure)
        report(reporter, EVENT_AMBIGUOUS, at,
               "the force does not show whether %.0f rpm counts revolutions, teeth or the sensor's "
               "ringing; set %s",
               rpm,
               !params->operation.tool.flutes  ? "tool.flutes, and cut.rpm"
               : params->operation.cut.rpm > 0 ? "the sensor's modes, and check cut.rpm"
                                               : "cut.rpm");
    advise_on_resonance(reporter, params, at, rpm);
}
