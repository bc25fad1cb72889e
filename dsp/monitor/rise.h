/* Finds force that rises steadily against the model, as a tool wears or clogs. It looks across
 * cuts, and goes by the level at which it began, so a model may be off by a factor. */
#pragma once

#include "dsp/monitor/observation.h"

/* Lives wherever its user puts it, and owns nothing. It starts zeroed, and is zeroed to forget. */
typedef struct {
    size_t count; /* of the block that is being gathered */
    double sum, duration_s;
    double first;  /* the level from which the rise counts; 0 until there is one */
    double base;   /* the same, until an alarm raises it */
    double high;   /* the highest block since the last at the base */
    size_t climbs; /* blocks between the base and the limit that set a new high */
    size_t above;  /* blocks in a row that were above the limit */
    bool active;
} RiseWatch;

/* `ratio` is the revolution's force over the predicted. Returns whether there is an alarm. */
bool rise_watch_process(RiseWatch *watch, const Observation *observation, double ratio,
                        Alarm *alarm);
