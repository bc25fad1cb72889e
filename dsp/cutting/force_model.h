/* The force on the tool over one revolution: a law applied to the chips of the kinematics, and
 * summed along the helix. The simulator and every fit use this one model. Only creation allocates.
 *
 *     kinematics_process(kinematics, &radii, &stock);
 *     force_model_process(model, kinematics, &material, ALL_TEETH);
 *     ToolForce force = force_model_at(model, angle_rad);
 */
#pragma once

#include <stdint.h>

#include "dsp/cutting/harmonics.h"
#include "dsp/cutting/kinematics.h"
#include "dsp/cutting/law.h"

#define ALL_TEETH SIZE_MAX
#define CORNER_SLICES 16

typedef struct {
    double axis_n[AXES];
    double tangential_n, radial_n; /* summed over the edges in the cut, each in its own frame */
    double torque_nm;
} ToolForce;

typedef struct ForceModel ForceModel;

ForceModel *force_model_create(const Operation *operation, Error *error);
/* Takes another axial depth for the same tool. */
void force_model_set_depth(ForceModel *model, const Operation *operation);
/* A rounded end has CORNER_SLICES, unless this trades accuracy for time. */
void force_model_set_slices(ForceModel *model, size_t slices);
/* Takes the force of one tooth, or of ALL_TEETH. The kinematics must be of the same operation. */
void force_model_process(ForceModel *model, const Kinematics *kinematics, const Material *material,
                         size_t tooth);
/* Whether the tool's end is square, so that each load acts along its own axis alone. */
bool force_model_is_flat(const ForceModel *model);
/* The force at any angle of the tool. A step in it is spread over one cell to either side. */
ToolForce force_model_at(ForceModel *model, double angle_rad);
/* Fills in the orders that `top_order` and `has_axis` ask for, with t = 0 at the tool's angle 0. */
void force_model_harmonics(const ForceModel *model, Harmonics *harmonics);
void force_model_destroy(ForceModel *model);
