/* Cuts the steady runs of a cut's turns into segments, and gives them to the sensor's check, or in
 * a pass that surveys the sensor, to the survey. */
#pragma once

#include "dsp/ringing/check.h"

typedef struct SensorWatch SensorWatch;

/* Keeps the last three pointers, and the response's params. */
SensorWatch *sensor_watch_create(const Response *response, const History *history,
                                 Readings *readings, const Reporter *reporter, Error *error);
/* The most turns of this length that are of use before the latest. */
size_t sensor_watch_backlog(const SensorWatch *watch, double length);
/* Takes the turns in the order of time. `energy` is the force's, over that at the lock, or 0 where
 * the angle is only a guess. Returns whether it has made a segment, which is work enough for one
 * hop.
 */
bool sensor_watch_process(SensorWatch *watch, Turn turn, double energy, size_t flutes);
/* Does a step of the work that segments have left. Returns whether there was any. */
bool sensor_watch_step(SensorWatch *watch);
/* Whether the cut's first revolutions should wait for a verdict. */
bool sensor_watch_is_busy(const SensorWatch *watch);
/* After a cut's last turn. Call it, between steps, until it returns true. */
bool sensor_watch_finish(SensorWatch *watch);
const SensorVerdict *sensor_watch_verdict(const SensorWatch *watch);
void sensor_watch_destroy(SensorWatch *watch);
