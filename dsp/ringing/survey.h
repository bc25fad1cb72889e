/* What whole recordings say about the sensor, in bounded memory. */
#pragma once

#include "dsp/ringing/segment.h"

#define SURVEY_SEGMENTS 32

struct SensorSurvey {
    TappedSensor tapped; /* with the narrowest band of the recordings */
    double from_s, to_s; /* the first and the last revolution */
    size_t count;
    Segment segments[SURVEY_SEGMENTS]; /* in the order of time */
};

/* The band in which to survey. It shows both flanks of the modes, but amplifies no more noise than
 * it must for that. 0 is all that there is. */
double survey_band_hz(const PipelineParams *params);
/* Before each recording. The survey starts as zeros. */
void survey_start(SensorSurvey *survey, const TappedSensor *tapped);
/* When the survey is full, the two neighbours that hold least become one. */
void survey_add(SensorSurvey *survey, const Segment *segment);
