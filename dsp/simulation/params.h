/* What a simulated recording holds, beyond the tool, cut, material and sensor. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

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
} SimulationParams;
