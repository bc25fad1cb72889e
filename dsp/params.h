/* Everything that decides what the pipeline makes of a stream of scans. */
#pragma once

#include <math.h>

#include "dsp/compensation/sensor.h"
#include "dsp/cutting/operation.h"
#include "dsp/input/channels.h"
#include "dsp/input/scan.h"
#include "dsp/span.h"

#define MIN_POINTS 8
#define MAX_POINTS 36000

typedef enum {
    COMPENSATION_INVERSE,
    COMPENSATION_LOWPASS,
    COMPENSATION_NONE,
} CompensationMethod;

typedef struct {
    CompensationMethod method;
    /* The inverse is exact up to here; 0 chooses 1.3 times the lowest mode. The low-pass is 3 dB
     * down here, and needs it. */
    double band_hz;
    size_t lowpass_order;
    bool follow_modes; /* for the daemon, which then changes its settings */
} CompensationParams;

#define MAX_TIME_SPANS 64

/* Stretches of a stream, each from a time to a later one. */
typedef struct {
    size_t count;
    double spans_s[MAX_TIME_SPANS][2];
} TimeSpans;

static inline bool time_spans_hold(const TimeSpans *spans, Span span, double sample_rate_hz)
{
    for (size_t i = 0; i < spans->count; i++)
        if ((double)span.from >= round(spans->spans_s[i][0] * sample_rate_hz) &&
            (double)span.to <= round(spans->spans_s[i][1] * sample_rate_hz))
            return true;
    return false;
}

typedef struct {
    bool zero;          /* take off the zero and drift that are found in air */
    double threshold_n; /* a force that varies by less, as RMS, is no cut; 0 goes by the noise */
    bool remove_hum;
    TimeSpans air, cuts; /* as the user names them */
} DetectionParams;

typedef enum {
    INTERPOLATION_LINEAR,
    INTERPOLATION_SINC,
} Interpolation;

typedef struct {
    size_t points;
    Interpolation interpolation;
    size_t tacho_pulses; /* in a revolution */
} RevolutionParams;

typedef struct AirMap AirMap;
typedef struct SensorSurvey SensorSurvey;

/* What passes over a recording hand on to each other: see tools/process/first_pass.h. All are NULL
 * for a live stream, and must outlast the pipeline. */
typedef struct {
    AirMap *air_found;        /* takes the air that this pass finds */
    const AirMap *air;        /* gives the zero */
    SensorSurvey *survey;     /* takes what this pass's cuts say about the sensor */
    const ModeCourse *course; /* moves the sensor's modes */
} Hindsight;

typedef struct {
    ScanLayout layout;
    ChannelMap channels;
    ChannelMap moments; /* the terms of Mx, My and Mz in N m, with the roles of Fx, Fy and Fz */
    Sensor sensor;
    CompensationParams compensation;
    DetectionParams detection;
    Operation operation;
    RevolutionParams revolutions;
    Hindsight hindsight;
} PipelineParams;
