/* What a mean revolution shows by its shape alone, with no model of the cut. Places are in turns.
 */
#pragma once

#include "dsp/cutting/harmonics.h"

#define SHAPE_POINTS 720

/* The force about its rest: about zero, or, when it was not zeroed, about where it lies flat. */
typedef struct {
    Force rest;
    Force force[SHAPE_POINTS];
    float size[SHAPE_POINTS];
} Shape;

void shape_init(Shape *shape, const Harmonics *harmonics);
double shape_peak(const Shape *shape);
/* Where the pulse that holds the peak starts to rise. */
double shape_onset(const Shape *shape, size_t flutes);
/* Where the force of all teeth is least, within one pitch before `inside`. */
double shape_sector_start(const Shape *shape, size_t flutes, double inside);
