/* A cutting edge as a stack of slices, for tools whose end is rounded. On the rounding a slice
 * leans by its immersion angle, from 0 at the tip to 90 degrees on the cylinder. Its chip is
 * thinner by the sine of that, and longer by as much (Lee and Altintas, 1996). */
#pragma once

#include "dsp/cutting/law.h"

typedef struct {
    double length_mm;    /* along the profile */
    double lag_rad;      /* behind the tip: the helix has a constant lead */
    double radius_share; /* of the tool's radius */
    double sin, cos;     /* of the immersion angle */
} EdgeSlice;

/* One of `count` slices of equal length, from the tip up to a height. */
EdgeSlice edge_slice(const Tool *tool, double height_mm, size_t index, size_t count);
/* The newtons on a slice, radial in the plane and axial along the tool. `chip_mm` is measured in
 * the plane, and is positive. */
EdgeLoad edge_slice_force(const EdgeSlice *slice, const Material *material, const Tool *tool,
                          double chip_mm, double angle_rad);
