/* What a cut will do: each tooth's share, the force, and the figures of the shop. What cannot be
 * known without a material, a speed or an overhang is NaN. */
#pragma once

#include "dsp/cutting/cutter.h"
#include "dsp/cutting/spindle.h"

/* Over one revolution. A peak is the value farthest from zero, with its sign. */
typedef struct {
    double mean_n[AXES], peak_n[AXES];
    double peak_resultant_n, peak_bending_n; /* in all axes, and in x and y */
    double peak_tangential_n, peak_radial_n;
    double mean_torque_nm, peak_torque_nm;
} Load;

typedef struct {
    size_t index; /* in cutting order */
    double radius_offset_mm;
    ToothCut cut;
    Load load;
} ToothPrediction;

typedef struct {
    size_t tooth_count;
    ToothPrediction teeth[MAX_FLUTES]; /* by radius, the largest first */
    Load load;
    double cutting_speed_m_per_min, feed_rate_mm_per_min, removal_rate_mm3_per_min;
    double mean_chip_mm; /* of the teeth that cut */
    double mean_power_w, peak_power_w;
    double roughness_um;  /* from peak to valley of the marks on the wall */
    double deflection_um; /* of the tip, under the peak force */
} Prediction;

/* What the spindle can give at a speed, and how much of that a load takes. */
typedef struct {
    double torque_nm, power_w;
    double mean_share, peak_share;
} SpindleUse;

/* Of the force that the cutter's model holds. */
Load load_of_cutter(Cutter *cutter);
double power_of_torque_w(double torque_nm, double rpm);
SpindleUse spindle_use_of_load(const Spindle *spindle, double rpm, const Load *load);
/* The material may have no law. */
Prediction prediction_of_cut(Cutter *cutter, const Radii *radii, const Material *material);
