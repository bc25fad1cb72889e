/* What acts on the sensor from one scan to the next: all that passes from a maker of force to the
 * measuring chain. */
#pragma once

#include <stdbool.h>

#include "dsp/axes.h"

/* Force is held over each step, which lowers it by 0.1 % at 0.4 times the sample rate. */
#define FRAME_STEPS 16

typedef struct {
    Force force[FRAME_STEPS]; /* in the middle of each step, along the sensor's axes */
    bool gate_open;
} Frame;

/* Each user of random numbers has a stream of its own, so that one does not change another. */
enum {
    STREAM_SPINDLE,
    STREAM_SCATTER,
    STREAM_NOISE,
    STREAM_TAPS
};
