/* Follows a stream of revolutions: predicts each, and watches for a broken tooth, for chatter and
 * for rising force. It allocates only when the operation or the number of points changes. */
#pragma once

#include "dsp/monitor/forecast.h"

#define MAX_ALARMS 3

typedef struct {
    Forecast forecast;
    double nonrepeating; /* see dsp/monitor/chatter.h */
    size_t alarm_count;
    Alarm alarms[MAX_ALARMS];
} Findings;

typedef struct {
    double chatter_hz; /* NaN without chatter */
    bool broken_tooth, force_rising;
    const char *problem; /* why the operation gives no prediction, or NULL */
} MonitorStatus;

typedef struct Monitor Monitor;

/* The material may have no law. */
Monitor *monitor_create(const Material *material, Error *error);
/* A revolution with a value that is not finite must be flagged as a gap. */
bool monitor_process(Monitor *monitor, const Observation *observation, Findings *findings,
                     Error *error);
/* Says that the cut has ended. Returns whether chatter ended with it. */
bool monitor_finish_cut(Monitor *monitor);
/* Forgets all that it has seen. */
void monitor_reset(Monitor *monitor);
void monitor_destroy(Monitor *monitor);

/* The problem lasts until the next call of monitor_process. */
MonitorStatus monitor_status(const Monitor *monitor);
