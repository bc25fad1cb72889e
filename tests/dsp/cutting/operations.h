/* Cuts for the tests of the force model. */
#pragma once

#include "dsp/cutting/force_model.h"
#include "tests/support/unit.h"

static inline Operation operation_of(size_t flutes, double diameter_mm, double feed_per_tooth_mm,
                                     double radial_depth_mm, Strategy strategy)
{
    return (Operation){.tool = {.flutes = flutes, .diameter_mm = diameter_mm},
                       .cut = {.feed_per_tooth_mm = feed_per_tooth_mm,
                               .axial_depth_mm = 1,
                               .radial_depth_mm = radial_depth_mm,
                               .strategy = strategy}};
}

/* At full engagement. With no `radii`, those of the tool's run-out. */
static inline Kinematics *kinematics_of(const Operation *operation, const Radii *radii)
{
    Error error;
    Radii stated;
    assert_true(radii_of_tool(&operation->tool, &stated, &error));
    Kinematics *kinematics = kinematics_create(operation, &error);
    assert_non_null(kinematics);
    Stock stock = stock_of_cut(operation);
    kinematics_process(kinematics, radii ? radii : &stated, &stock);
    return kinematics;
}

static inline ForceModel *model_of(const Operation *operation, const Radii *radii,
                                   const Material *material, size_t tooth)
{
    Error error;
    Kinematics *kinematics = kinematics_of(operation, radii);
    ForceModel *model = force_model_create(operation, &error);
    assert_non_null(model);
    force_model_process(model, kinematics, material, tooth);
    kinematics_destroy(kinematics);
    return model;
}
