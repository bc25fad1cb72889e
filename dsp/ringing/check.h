/* Judges the sensor by a cut's segments as they come: whether its modes are still those that are
 * being undone, or, if none are given, whether it rings. The work is done in small steps. */
#pragma once

#include "dsp/reporter.h"
#include "dsp/ringing/shift.h"

/* The segments that show whether a sensor rings. */
#define RINGING_SEGMENTS 4

typedef struct SensorCheck SensorCheck;

typedef struct {
    const TappedSensor *tapped;
    ShiftEstimate estimates[AXES]; /* beyond the shift that is in effect */
    bool changed;
    bool decided; /* in this cut: the modes have changed, or surely leave the force right */
    bool suspect; /* they may be on their way to a change */
} SensorVerdict;

/* Keeps the pointers. */
SensorCheck *sensor_check_create(const PipelineParams *params, const TappedSensor *tapped,
                                 const Reporter *reporter, Error *error);
bool sensor_check_wants_more(const SensorCheck *check);
/* It first finishes any work that is left. */
void sensor_check_add(SensorCheck *check, const Segment *segment);
/* Call it with no work left. It may make some more. */
void sensor_check_end_cut(SensorCheck *check);
bool sensor_check_has_work(const SensorCheck *check);
/* A few milliseconds of it at most. */
void sensor_check_step(SensorCheck *check);
const SensorVerdict *sensor_check_verdict(const SensorCheck *check);
void sensor_check_destroy(SensorCheck *check);
