#include "dsp/cutting/prediction.h"

#include <stdlib.h>

static const Load unknown_load = {{NAN, NAN, NAN}, {NAN, NAN, NAN}, NAN, NAN, NAN, NAN, NAN, NAN};

static double farther(double a, double b)
{
    return fabs(b) > fabs(a) ? b : a;
}

Load load_of_cutter(Cutter *cutter)
{
    Load load = {0};
    for (size_t c = 0; c < CELLS; c++) {
        ToolForce force = force_model_at(cutter->model, ((double)c + 0.5) * CELL_RAD);
        for (size_t axis = 0; axis < AXES; axis++) {
            load.mean_n[axis] += force.axis_n[axis] / CELLS;
            load.peak_n[axis] = farther(load.peak_n[axis], force.axis_n[axis]);
        }
        double bending_n = hypot(force.axis_n[AXIS_X], force.axis_n[AXIS_Y]);
        load.peak_bending_n = fmax(load.peak_bending_n, bending_n);
        load.peak_resultant_n = fmax(load.peak_resultant_n, hypot(bending_n, force.axis_n[AXIS_Z]));
        load.peak_tangential_n = farther(load.peak_tangential_n, force.tangential_n);
        load.peak_radial_n = farther(load.peak_radial_n, force.radial_n);
        load.mean_torque_nm += force.torque_nm / CELLS;
        load.peak_torque_nm = farther(load.peak_torque_nm, force.torque_nm);
    }
    return load;
}

double power_of_torque_w(double torque_nm, double rpm)
{
    return torque_nm * TURN_RAD * rpm / 60;
}

SpindleUse spindle_use_of_load(const Spindle *spindle, double rpm, const Load *load)
{
    double torque_nm = spindle_torque_nm(spindle, rpm);
    return (SpindleUse){torque_nm, power_of_torque_w(torque_nm, rpm),
                        load->mean_torque_nm / torque_nm, load->peak_torque_nm / torque_nm};
}

static Load load_of_teeth(Cutter *cutter, const Material *material, size_t tooth)
{
    if (!material->law)
        return unknown_load;
    force_model_process(cutter->model, cutter->kinematics, material, tooth);
    return load_of_cutter(cutter);
}

static int by_radius(const void *first, const void *second)
{
    const double rounding_mm = 1e-12;
    const ToothPrediction *a = first, *b = second;
    if (fabs(a->radius_offset_mm - b->radius_offset_mm) > rounding_mm)
        return a->radius_offset_mm > b->radius_offset_mm ? -1 : 1;
    return a->index < b->index ? -1 : 1;
}

/* Each tooth leaves an arc on the wall, and the wall is the deepest of them at each place. With
 * equal teeth this is fz^2 / 4D. With run-out it tends to the same of the feed in a revolution,
 * long before a tooth stops cutting. */
static double roughness_mm(const Operation *operation, const Radii *radii)
{
    const Tool *tool = &operation->tool;
    const size_t places = 2000 * tool->flutes;
    double feed_mm = operation->cut.feed_per_tooth_mm * (double)tool->flutes, crest_mm = 0;
    for (size_t p = 0; p < places; p++) {
        double wall_mm = INFINITY;
        for (size_t t = 0; t < tool->flutes; t++) {
            double turns = (double)p / (double)places - tooth_lag_rad(tool, t) / TURN_RAD;
            double along_mm = feed_mm * remainder(turns, 1);
            wall_mm = fmin(wall_mm, along_mm * along_mm / tool->diameter_mm - radii->offset_mm[t]);
        }
        crest_mm = fmax(crest_mm, wall_mm);
    }
    return crest_mm;
}

/* A round cantilever of the tool's diameter, loaded at its tip. */
static double deflection_mm(const Tool *tool, double force_n)
{
    if (tool->overhang_mm <= 0)
        return NAN;
    double inertia_mm4 = M_PI * pow(tool->diameter_mm, 4) / 64;
    return force_n * pow(tool->overhang_mm, 3) / (3 * 1e3 * tool->modulus_gpa * inertia_mm4);
}

static void add_shop_figures(Prediction *prediction, const Operation *operation, const Radii *radii)
{
    const Tool *tool = &operation->tool;
    const Cut *cut = &operation->cut;
    double rpm = cut->rpm > 0 ? cut->rpm : NAN;
    prediction->cutting_speed_m_per_min = 1e-3 * M_PI * tool->diameter_mm * rpm;
    prediction->feed_rate_mm_per_min = cut->feed_per_tooth_mm * (double)tool->flutes * rpm;
    prediction->removal_rate_mm3_per_min = cut->axial_depth_mm *
                                           fmin(cut->radial_depth_mm, tool->diameter_mm) *
                                           prediction->feed_rate_mm_per_min;
    prediction->mean_power_w = power_of_torque_w(prediction->load.mean_torque_nm, rpm);
    prediction->peak_power_w = power_of_torque_w(prediction->load.peak_torque_nm, rpm);
    prediction->roughness_um = 1e3 * roughness_mm(operation, radii);
    prediction->deflection_um = 1e3 * deflection_mm(tool, prediction->load.peak_bending_n);
}

Prediction prediction_of_cut(Cutter *cutter, const Radii *radii, const Material *material)
{
    Prediction prediction = {.tooth_count = cutter->operation.tool.flutes};
    double arcs_deg = 0;
    kinematics_process(cutter->kinematics, radii, &cutter->stock);
    for (size_t t = 0; t < prediction.tooth_count; t++) {
        ToothCut cut = kinematics_tooth(cutter->kinematics, t);
        prediction.teeth[t] =
            (ToothPrediction){t, radii->offset_mm[t], cut, load_of_teeth(cutter, material, t)};
        prediction.mean_chip_mm += cut.mean_chip_mm * (cut.exit_deg - cut.entry_deg);
        arcs_deg += cut.exit_deg - cut.entry_deg;
    }
    prediction.mean_chip_mm /= arcs_deg;
    qsort(prediction.teeth, prediction.tooth_count, sizeof *prediction.teeth, by_radius);
    prediction.load = load_of_teeth(cutter, material, ALL_TEETH);
    add_shop_figures(&prediction, &cutter->operation, radii);
    return prediction;
}
