/* The force of a hammer that taps along each of the sensor's axes in turn. Nothing allocates. */
#pragma once

#include "base/error.h"
#include "dsp/random.h"
#include "dsp/simulation/frame.h"
#include "dsp/simulation/simulator_params.h"

typedef struct {
    size_t axis_count;
    size_t axes[AXES];   /* those that have a channel */
    size_t good, faulty; /* taps along each */
    double sample_rate_hz;
    double spacing_s;
    double range_n; /* of the channel that clips first */
    double sigma_s; /* of a good pulse, which is a bell curve */
    Random random;
} Tapping;

bool tapping_init(Tapping *tapping, const SimulatorParams *params, Error *error);
double tapping_duration_s(const Tapping *tapping);
/* Fills in the frame that starts at a scan, and returns the force at that scan. */
Force tapping_process(const Tapping *tapping, int64_t scan, Frame *frame);
