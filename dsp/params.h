/* Everything that decides what the pipeline makes of a stream of scans. */
#pragma once

#include "dsp/compensation/sensor.h"
#include "dsp/cutting/operation.h"
#include "dsp/input/channels.h"
#include "dsp/input/scan.h"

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
} CompensationParams;

typedef struct {
    bool zero;          /* take off the zero and drift that are found in air */
    double threshold_n; /* a force that varies by less, as RMS, is no cut; 0 goes by the noise */
} DetectionParams;

typedef enum {
    INTERPOLATION_LINEAR,
    INTERPOLATION_SINC,
} Interpolation;

typedef struct {
    size_t points;
    Interpolation interpolation;
} RevolutionParams;

typedef struct {
    ScanLayout layout;
    ChannelMap channels;
    Sensor sensor;
    CompensationParams compensation;
    DetectionParams detection;
    Operation operation;
    RevolutionParams revolutions;
} PipelineParams;
