#include "dsp/cutting/cutter.h"

#include <stdlib.h>

static double thickest_chip_mm(Cutter *cutter)
{
    double thickest_mm = 0;
    kinematics_process(cutter->kinematics, &(Radii){0}, &cutter->stock);
    for (size_t t = 0; t < cutter->operation.tool.flutes; t++)
        thickest_mm = fmax(thickest_mm, kinematics_tooth(cutter->kinematics, t).max_chip_mm);
    return thickest_mm;
}

Cutter *cutter_create(const Operation *operation, Error *error)
{
    Cutter *cutter = calloc(1, sizeof *cutter);
    if (!cutter) {
        error_out_of_memory(error);
        return NULL;
    }
    cutter->operation = *operation;
    cutter->stock = stock_of_cut(operation);
    if (!(cutter->kinematics = kinematics_create(operation, error)) ||
        !(cutter->model = force_model_create(operation, error)))
        goto fail;
    cutter->chip_mm = thickest_chip_mm(cutter);
    if (cutter->chip_mm > 0)
        return cutter;
    error_set(error, "cut.radial_depth_mm is too small for any tooth to cut");
fail:
    cutter_destroy(cutter);
    return NULL;
}

void cutter_process(Cutter *cutter, const Radii *radii, const Material *material)
{
    kinematics_process(cutter->kinematics, radii, &cutter->stock);
    force_model_process(cutter->model, cutter->kinematics, material, ALL_TEETH);
}

void predict_harmonics(Cutter *cutter, const Material *material, const Mounting *mounting,
                       Harmonics *predicted)
{
    cutter_process(cutter, &mounting->radii, material);
    bool zeroed = predicted->zeroed;
    force_model_harmonics(cutter->model, predicted);
    predicted->zeroed = zeroed;
    harmonics_delay(predicted, mounting->zero_rad);
}

bool cutter_raise_idle_teeth(Cutter *cutter, Radii *radii)
{
    bool any = false;
    kinematics_process(cutter->kinematics, radii, &cutter->stock);
    for (size_t t = 0; t < cutter->operation.tool.flutes; t++) {
        ToothCut cut = kinematics_tooth(cutter->kinematics, t);
        any |= cut.max_chip_mm < FAINT_CHIP * cutter->chip_mm;
        /* A tooth that misses the stock first reaches its wall, and only then the surface. */
        for (int pass = 0; pass < 3 && !cut.cuts; pass++) {
            radii->offset_mm[t] += cut.clearance_mm + 1e-6 * cutter->chip_mm;
            kinematics_process(cutter->kinematics, radii, &cutter->stock);
            cut = kinematics_tooth(cutter->kinematics, t);
        }
    }
    return any;
}

void cutter_destroy(Cutter *cutter)
{
    if (!cutter)
        return;
    force_model_destroy(cutter->model);
    kinematics_destroy(cutter->kinematics);
    free(cutter);
}

double cutter_offset_deg(const Cutter *cutter, const Mounting *mounting)
{
    const Tool *tool = &cutter->operation.tool;
    Radii radii = mounting->radii;
    radii_level(&radii, tool->flutes);
    double nearest_rad = M_PI;
    for (size_t t = 0; t < tool->flutes; t++) {
        double angle_rad = remainder(mounting->zero_rad + tooth_lag_rad(tool, t), TURN_RAD);
        if (radii.offset_mm[t] > -FAINT_CHIP * cutter->chip_mm &&
            fabs(angle_rad) < fabs(nearest_rad))
            nearest_rad = angle_rad;
    }
    return degrees(nearest_rad);
}
