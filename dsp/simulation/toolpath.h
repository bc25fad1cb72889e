/* The force of a tool that follows a path, and may vibrate. It is worked out slice by slice as time
 * goes on, since each tooth meets the wavy surface that those before it left. Chips are those of
 * circles, not trochoids, which is close while the feed is small beside the diameter. */
#pragma once

#include "base/error.h"
#include "dsp/axes.h"
#include "dsp/cutting/law.h"
#include "dsp/simulation/params.h"

typedef struct PathCutter PathCutter;

/* Where the pass is at an instant. */
typedef struct {
    double turns;
    double at; /* the share of the pass that has gone */
    /* How far along the feed there is material, in radii from the tool's axis. */
    double near, far;
    double hardness;
} PathInstant;

/* It takes steps of `step_s`. */
PathCutter *path_cutter_create(const Operation *operation, const Material *material,
                               const SimulationParams *simulation, double step_s, Error *error);
/* The force at the next step. */
Force path_cutter_process(PathCutter *cutter, const PathInstant *instant);
void path_cutter_destroy(PathCutter *cutter);
