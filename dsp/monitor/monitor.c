#include "dsp/monitor/monitor.h"

#include <math.h>
#include <stdlib.h>

#include "dsp/monitor/breakage.h"
#include "dsp/monitor/chatter.h"
#include "dsp/monitor/rise.h"

/* A revolution that starts further than this from the end of the last belongs to a new lock. */
#define SEAM_TURNS 0.01

struct Monitor {
    Material material;
    Observation last; /* without its force; it has no points before the first */
    Forecaster *forecaster;
    Error problem; /* why there is no forecaster */
    ChatterWatch *chatter;
    BreakageWatch breakage;
    RiseWatch rise;
    bool broken_tooth;
};

Monitor *monitor_create(const Material *material, Error *error)
{
    Monitor *monitor = calloc(1, sizeof *monitor);
    if (!monitor) {
        error_out_of_memory(error);
        return NULL;
    }
    monitor->material = *material;
    return monitor;
}

/* In all that the force depends on. */
static bool same_operation(const Operation *a, const Operation *b)
{
    const Tool *p = &a->tool, *q = &b->tool;
    bool same = p->flutes == q->flutes && p->diameter_mm == q->diameter_mm &&
                p->corner_radius_mm == q->corner_radius_mm && p->helix_deg == q->helix_deg &&
                p->rake_deg == q->rake_deg && p->edge_radius_mm == q->edge_radius_mm &&
                p->runout_mm == q->runout_mm && p->runout_angle_deg == q->runout_angle_deg &&
                p->pitch_count == q->pitch_count;
    for (size_t i = 0; same && i < p->pitch_count; i++)
        same = p->pitch_deg[i] == q->pitch_deg[i];
    return same && a->cut.feed_per_tooth_mm == b->cut.feed_per_tooth_mm &&
           a->cut.axial_depth_mm == b->cut.axial_depth_mm &&
           a->cut.radial_depth_mm == b->cut.radial_depth_mm && a->cut.strategy == b->cut.strategy;
}

static bool adapt(Monitor *monitor, const Observation *observation, Error *error)
{
    size_t points = observation->revolution.points;
    if (points == monitor->last.revolution.points &&
        same_operation(&observation->operation, &monitor->last.operation))
        return true;
    monitor_reset(monitor);
    monitor->forecaster =
        forecaster_create(&observation->operation, &monitor->material, points, &monitor->problem);
    return (monitor->chatter = chatter_watch_create(points, error));
}

static Alarm *next_alarm(Findings *findings)
{
    return &findings->alarms[findings->alarm_count];
}

static void notice_breaks(Monitor *monitor, const Observation *observation)
{
    const Revolution *now = &observation->revolution, *last = &monitor->last.revolution;
    double seam_turns = (now->time_s - last->time_s - last->duration_s) / now->duration_s;
    bool new_cut = now->cut != last->cut;
    if (new_cut) {
        monitor->broken_tooth = false;
        monitor_finish_cut(monitor);
    }
    bool seam = new_cut || fabs(seam_turns) > SEAM_TURNS;
    if (seam || now->flags & FLAG_GAP) {
        chatter_watch_reset(monitor->chatter, false);
        breakage_watch_reset(&monitor->breakage);
    }
    /* Revolutions that were missed on the way leave the angle as it was. */
    bool moved = new_cut || (seam && now->number == last->number + 1) ||
                 (now->flags ^ last->flags) & FLAG_SETTLING || now->angle_zero != last->angle_zero;
    if (monitor->forecaster && (moved || observation->band_hz != monitor->last.band_hz))
        forecaster_reset(monitor->forecaster);
}

static void watch(Monitor *monitor, const Observation *observation, Findings *findings)
{
    if (breakage_watch_process(&monitor->breakage, observation, next_alarm(findings))) {
        findings->alarm_count++;
        monitor->broken_tooth = true;
    }
    findings->alarm_count +=
        chatter_watch_process(monitor->chatter, observation, next_alarm(findings));
    if (isnan(chatter_watch_frequency_hz(monitor->chatter)))
        findings->alarm_count += rise_watch_process(&monitor->rise, observation,
                                                    findings->forecast.ratio, next_alarm(findings));
}

bool monitor_process(Monitor *monitor, const Observation *observation, Findings *findings,
                     Error *error)
{
    if (!adapt(monitor, observation, error))
        return false;
    *findings = (Findings){.forecast = unknown_forecast};
    notice_breaks(monitor, observation);
    if (monitor->forecaster)
        findings->forecast = forecaster_process(monitor->forecaster, observation);
    if (!(observation->revolution.flags & FLAG_GAP))
        watch(monitor, observation, findings);
    findings->nonrepeating = chatter_watch_nonrepeating(monitor->chatter);
    monitor->last = *observation;
    monitor->last.revolution.force = NULL;
    return true;
}

bool monitor_finish_cut(Monitor *monitor)
{
    bool chatter = !isnan(monitor_status(monitor).chatter_hz);
    if (monitor->chatter)
        chatter_watch_reset(monitor->chatter, true);
    return chatter;
}

void monitor_reset(Monitor *monitor)
{
    forecaster_destroy(monitor->forecaster);
    chatter_watch_destroy(monitor->chatter);
    Material material = monitor->material;
    *monitor = (Monitor){.material = material};
}

void monitor_destroy(Monitor *monitor)
{
    if (monitor)
        monitor_reset(monitor);
    free(monitor);
}

MonitorStatus monitor_status(const Monitor *monitor)
{
    return (MonitorStatus){
        .chatter_hz = monitor->chatter ? chatter_watch_frequency_hz(monitor->chatter) : NAN,
        .broken_tooth = monitor->broken_tooth,
        .force_rising = monitor->rise.active,
        .problem = monitor->chatter && !monitor->forecaster ? monitor->problem.message : NULL,
    };
}
