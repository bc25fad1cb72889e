#include "dsp/results.h"

#include <string.h>

const char *flag_name(unsigned bit)
{
    static const char *const names[FLAG_COUNT] = {
        "clipped",  "gap",    "settling",  "unlocked",    "transient",
        "unzeroed", "misfit", "ambiguous", "zero_unsure", "sensor_changed",
    };
    return names[bit];
}

char *flags_write(char out[FLAGS_SIZE], unsigned flags, const char *separator)
{
    char *end = out;
    *end = '\0';
    for (unsigned bit = 0; flags >> bit; bit++)
        if (flags >> bit & 1)
            end = stpcpy(stpcpy(end, end == out ? "" : separator), flag_name(bit));
    return end;
}

const char *angle_zero_name(AngleZero zero)
{
    return zero == ANGLE_ZERO_TOOL ? "tool" : zero == ANGLE_ZERO_TACHO ? "tacho" : "onset";
}

const char *event_name(EventKind kind)
{
    static const char *const names[] = {
        [EVENT_TRIGGER_ON] = "trigger_on",
        [EVENT_TRIGGER_OFF] = "trigger_off",
        [EVENT_CUT_START] = "cut_start",
        [EVENT_CUT_END] = "cut_end",
        [EVENT_LOCKED] = "locked",
        [EVENT_LOCK_LOST] = "lock_lost",
        [EVENT_GAP] = "gap",
        [EVENT_CLIPPED] = "clipped",
        [EVENT_UNZEROED] = "unzeroed",
        [EVENT_ZERO_MOVED] = "zero_moved",
        [EVENT_ZERO_UNSURE] = "zero_unsure",
        [EVENT_NO_MEAN_FORCE] = "no_mean_force",
        [EVENT_OUTSIDE_GATE] = "outside_gate",
        [EVENT_NO_PERIOD] = "no_period",
        [EVENT_SPEED_DIFFERS] = "speed_differs",
        [EVENT_AMBIGUOUS] = "ambiguous",
        [EVENT_MISFIT] = "misfit",
        [EVENT_RESONANCE] = "resonance",
        [EVENT_FILTER] = "filter",
        [EVENT_SENSOR_CHANGED] = "sensor_changed",
        [EVENT_RINGING] = "ringing",
    };
    return names[kind];
}
