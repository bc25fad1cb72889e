/* Draws from a survey the sensor that fits it: it moves a tapped sensor's modes, or finds those of
 * one that was never tapped. Whatever is not proven on revolutions that the fit has not seen stays
 * as it was. */
#pragma once

#include "dsp/ringing/search.h"
#include "dsp/ringing/shift.h"
#include "dsp/ringing/survey.h"

#define LESSON_POINTS 360

typedef enum {
    AXIS_UNSEEN,    /* the cuts show no mode */
    AXIS_UNPROVEN,  /* they suggest a mode, which the check refuses */
    AXIS_CONFIRMED, /* the given modes fit */
    AXIS_MOVED,
    AXIS_FOUND,
} AxisOutcome;

const char *axis_outcome_name(AxisOutcome outcome);

typedef struct {
    AxisOutcome outcome;
    double frequency_hz;    /* of the highest peak as it now stands, or of the unproven mode */
    double shift, shift_sd; /* as a share of the given frequencies; the mean, if they move */
    bool moving;
    double nats; /* by which the check favours it over what was given */
    double cost; /* the share of the force by which what was given is off */
} AxisLesson;

typedef struct {
    bool tapped;
    bool has_axis[AXES];
    size_t segments;
    AxisLesson axes[AXES];
    double cost;   /* of all axes */
    Sensor sensor; /* it borrows the given one's table */
    bool changed, moving;
    ModeCourse course;
    /* The strongest segment's mean revolution, in the sensor's frame and within the band. */
    Force before[LESSON_POINTS], after[LESSON_POINTS];
} SensorLesson;

/* With `follow`, the survey is of one recording, along which the modes may move. */
bool sensor_learn(SensorSurvey *survey, const Sensor *given, bool follow, SensorLesson *lesson,
                  Error *error);
