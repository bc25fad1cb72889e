/* By how much the modes of one axis have moved since they were tapped. */
#pragma once

#include "dsp/ringing/likelihood.h"

typedef struct {
    double shift,
        sd;      /* of the logarithm of frequency; `sd` is INFINITY where the modes do not show */
    double nats; /* by which that fits better than no shift */
    bool from_gaps; /* and not from the likelihood */
} ShiftEstimate;

/* Leaves the likelihood loaded and calibrated. */
ShiftEstimate shift_estimate(Likelihood *likelihood, const Pool *pool, const TappedSensor *tapped,
                             size_t axis);
