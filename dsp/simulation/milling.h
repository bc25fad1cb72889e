/* The force of a series of milling passes, and the spindle's motion. Only creation allocates. */
#pragma once

#include <stdint.h>

#include "base/error.h"
#include "dsp/cutting/law.h"
#include "dsp/simulation/frame.h"
#include "dsp/simulation/params.h"

/* What really happens at the time of a scan. */
typedef struct {
    Force force;  /* on the tool, with x along the feed, in no limited band */
    double turns; /* of the spindle: a whole number whenever the tool's angle is zero */
    bool cutting; /* between first contact and last */
    bool steady;  /* at full engagement */
} Truth;

typedef struct Milling Milling;

/* Needs a whole operation, a law, and a speed in `simulation`. */
Milling *milling_create(const Operation *operation, const Material *material,
                        const SimulationParams *simulation, double sample_rate_hz, Error *error);
/* Infinite when the passes have no end. */
double milling_duration_s(const Milling *milling);
/* The frame that starts at a scan. Scans come in order, and may start before 0. */
Truth milling_process(Milling *milling, int64_t scan, Frame *frame);
void milling_destroy(Milling *milling);
