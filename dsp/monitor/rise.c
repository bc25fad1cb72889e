#include "dsp/monitor/rise.h"

#include <math.h>

#define BLOCK_TURNS 16
#define BLOCK_S 0.05
#define AT_BASE 1.03
#define LIMIT 1.2
#define LEAST_CLIMBS 2
#define LEAST_ABOVE 3

/* The tool is fully in the cut once it has advanced by its radius. */
static bool has_entered(const Observation *observation)
{
    const Tool *tool = &observation->operation.tool;
    double feed_mm = observation->operation.cut.feed_per_tooth_mm * (double)tool->flutes;
    return (double)observation->revolution.number * feed_mm > tool->diameter_mm / 2;
}

static bool judge_block(RiseWatch *watch, double level, Alarm *alarm)
{
    if (watch->first == 0)
        watch->first = watch->base = level;
    watch->active &= level > AT_BASE * watch->first;
    if (level <= LIMIT * watch->base) {
        bool at_base = level <= AT_BASE * watch->base;
        watch->climbs = at_base ? 0 : watch->climbs + (level > watch->high);
        watch->high = at_base ? level : fmax(level, watch->high);
        watch->above = 0;
        return false;
    }
    if (++watch->above < LEAST_ABOVE)
        return false;

    /* A step is no wear but a cut other than the stated one, so the rise counts from there. */
    bool steady = watch->climbs >= LEAST_CLIMBS;
    *alarm = (Alarm){.kind = ALARM_FORCE_RISING, .rise = level / watch->first - 1};
    bool active = watch->active || steady;
    *watch = (RiseWatch){.first = active ? watch->first : level, .base = level, .active = active};
    return steady;
}

bool rise_watch_process(RiseWatch *watch, const Observation *observation, double ratio,
                        Alarm *alarm)
{
    if (observation->revolution.flags & FLAGS_UNTRUE || !has_entered(observation) ||
        !isfinite(ratio) || ratio <= 0)
        return false;
    watch->sum += ratio;
    watch->duration_s += observation->revolution.duration_s;
    if (++watch->count < BLOCK_TURNS || watch->duration_s < BLOCK_S)
        return false;
    double level = watch->sum / (double)watch->count;
    watch->count = 0;
    watch->sum = watch->duration_s = 0;
    return judge_block(watch, level, alarm);
}
