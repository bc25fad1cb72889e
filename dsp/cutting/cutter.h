/* A tool in a stated cut: the kinematics and the force model, as the simulator, a prediction and
 * every fit use them together. Only creation allocates. */
#pragma once

#include "dsp/cutting/force_model.h"

/* So small a share of the chip is lost in the scatter of the force. */
#define FAINT_CHIP 0.02

/* How a tool sits in the spindle. The teeth are in the order of the stated pitch, so tooth 0 need
 * not be the largest. */
typedef struct {
    double zero_rad; /* how far into a measured revolution tooth 0 points along +y */
    Radii radii;
} Mounting;

typedef struct {
    Operation operation;
    Stock stock;    /* at first that of full engagement */
    double chip_mm; /* the thickest without run-out: the scale on which radii matter */
    Kinematics *kinematics;
    ForceModel *model;
} Cutter;

Cutter *cutter_create(const Operation *operation, Error *error);
/* Leaves the chips in `kinematics`, and the force of all teeth in `model`. */
void cutter_process(Cutter *cutter, const Radii *radii, const Material *material);
/* The same, as harmonics at the angles of a measurement. Fills in what `top_order` and `has_axis`
 * ask for. */
void predict_harmonics(Cutter *cutter, const Material *material, const Mounting *mounting,
                       Harmonics *predicted);
/* Lengthens each tooth that does not cut until it just touches, as the force cannot tell how much
 * shorter it is. Returns whether there was one. */
bool cutter_raise_idle_teeth(Cutter *cutter, Radii *radii);
void cutter_destroy(Cutter *cutter);

/* Where the largest tooth points along +y, from -180 to 180 degrees. Of teeth that the force cannot
 * tell apart, it takes the one nearest to 0. */
double cutter_offset_deg(const Cutter *cutter, const Mounting *mounting);
