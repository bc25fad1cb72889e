/* What a spindle can give: its torque and power against speed, as on its data sheet. */
#pragma once

#include <stddef.h>

#define MAX_SPINDLE_POINTS 32

typedef struct {
    double rpm;
    double torque_nm, power_kw; /* 0 when not given */
} SpindlePoint;

typedef struct {
    size_t count;
    SpindlePoint curve[MAX_SPINDLE_POINTS]; /* in any order */
} Spindle;

/* Torque and power are each linear between the points that give them and constant beyond, and the
 * lower limit holds. Below the slowest point the torque is constant. NaN above the fastest point,
 * and where nothing is given. */
double spindle_torque_nm(const Spindle *spindle, double rpm);
