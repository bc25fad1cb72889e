/* Whether, and how, an axis's modes move along a recording. */
#pragma once

#include "dsp/ringing/shift.h"
#include "dsp/ringing/survey.h"

/* Fits straight pieces to the shift of each segment, as many as best predict the segments that are
 * left out. Returns whether the movement is proven, and then sets the axis of `course`, whose span
 * must be set, with a mean of zero. */
bool course_fit(Likelihood *likelihood, const SensorSurvey *survey, size_t axis,
                ModeCourse *course);
