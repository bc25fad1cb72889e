/* The frequency response that turns readings into forces: skew, cross-talk and the sensor's FRF
 * undone, the band limited, and the result turned into the frame of the cut. */
#pragma once

#include <complex.h>

#include "base/error.h"
#include "dsp/compensation/measured.h"
#include "dsp/params.h"

#define HIGHEST_BAND 0.45 /* of the sample rate, to leave room for the roll-off */
#define ROLL_OFF 1.3      /* the stop frequency over the band */

/* Channels of one axis that are sampled at the same instant are summed into one input. */
typedef struct {
    size_t axis;    /* of the sensor */
    double delay_s; /* from the scan's time to the sample's */
} FilterInput;

typedef struct {
    const PipelineParams *params;
    size_t input_count;
    FilterInput inputs[MAX_CHANNELS];
    size_t input_of[MAX_CHANNELS]; /* for each force channel */
    bool measured[AXES];           /* in the frame of the sensor */
    bool flat;                     /* the same at every frequency */
    bool from_table;               /* the measured matrix is undone, and not the modes */
    bool table_ends_band;
    MeasuredInverse table; /* of use only as long as the sensor's rows last */
    double shifts[AXES];   /* the logarithm of the factor on each axis's frequencies */
    double band_hz;
    double stop_hz; /* nothing is left above it */
} Response;

/* The `shifts` that are in effect at a time. */
void sensor_shifts_at(const PipelineParams *params, double time_s, double shifts[AXES]);

/* Keeps the pointer to `params`. */
bool response_init(Response *response, const PipelineParams *params, Error *error);
/* Force over input, [AXES][input_count], without the band limit. */
void response_at(const Response *response, double frequency_hz, double complex *matrix);
/* What the sensor reads for a steady newton along an axis, both in the frame of the cut. */
Force response_static_reading(const Response *response, size_t axis);
/* The sensor's largest gain, by which an error of the filter shows in the force. */
double response_sensor_peak(const Response *response);
/* How much of a sensor axis lies along an axis of the cut: 1, 0 or -1. */
double feed_rotation(FeedDirection direction, size_t cut_axis, size_t sensor_axis);
