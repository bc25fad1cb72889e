/* What a simulated recording holds, beyond the tool, cut, material and sensor. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define MAX_PATH_POINTS 64

/* A corner of a toolpath. A length of 0 is the stated cut's. */
typedef struct {
    double at;          /* the share of the pass that has gone */
    double heading_deg; /* of the feed, clockwise from x */
    double radial_depth_mm, axial_depth_mm, feed_per_tooth_mm;
} PathPoint;

/* Of the tool or the spindle, the same in x and y. */
typedef struct {
    double frequency_hz; /* 0: the tool is rigid */
    double damping, stiffness_n_per_um;
} ToolMode;

typedef struct {
    size_t passes;  /* each is air, then a cut; air follows the last. 0: without end */
    double air_s;   /* 0 gives a recording that starts and ends at full engagement */
    double cut_s;   /* from first contact to last */
    double rpm;     /* the true speed; 0: cut.rpm */
    double end_rpm; /* at the end of each pass, reached by a ramp; 0: no ramp */
    double wander;  /* peak wander of the speed, as a share of it */
    double scatter; /* standard deviation of the force between tooth passes, as a share */
    double noise_v; /* RMS */
    double hum_v;   /* amplitude, at 50 Hz */
    double offset_v;
    double drift_v_per_s;
    size_t seed;
    double speed;    /* of the sim source, in times real time */
    double coupling; /* the share by which each mode also moves along the other axes that ring */
    size_t hits;     /* good ones along each axis, in place of the passes; 0: mill */
    bool faulty_hits;
    size_t path_count;
    PathPoint path[MAX_PATH_POINTS];
    ToolMode tool_mode;
} SimulationParams;
