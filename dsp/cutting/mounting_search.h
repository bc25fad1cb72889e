/* Searches for the angle and the teeth's radii with which the force model, under a loose law, fits
 * a revolution best: a scan for a few starts, and Levenberg-Marquardt from each. It goes in steps,
 * each of which works out the chips once. */
#pragma once

#include "dsp/cutting/cutter.h"
#include "dsp/cutting/marquardt.h"

#define STARTS 3

/* The logarithms of the depths of cut over the stated ones. */
typedef struct {
    double radial, axial;
} Depths;

typedef struct {
    double zero_rad; /* where tooth 0 of the stated pitch, not yet the largest, points along +y */
    Radii radii;
    Depths depths;
    double cost;
} Guess;

/* How far the search from several starts has come. */
typedef struct {
    double hopeless;
    int widths; /* that have been scanned with no run-out */
    size_t lead;
    int size;
    size_t count, refined;
    Guess starts[STARTS];
} Multistart;

/* It owns nothing. Its user sets all up to `held_rad`. */
typedef struct {
    Cutter *cutter;
    const Tool *tool;
    LooseLaw law; /* with the measurement */
    bool free_depths, other_strategy, angle_held;
    double held_rad;

    Guess fits[STARTS]; /* the best first; a cost is the square of a misfit */
    Multistart multistart;
    double depth_mm; /* that the cutter's model has now */
    bool refining;
    /* The unknowns are the angle, each later tooth's radius over tooth 0's, in chips, and the
     * depths if they are free. */
    Marquardt solver;
} MountingSearch;

/* If the most promising start leaves a misfit over `hopeless`, the others are not tried. */
void mounting_search_start(MountingSearch *search, double hopeless);
/* Returns true when `fits` are final. */
bool mounting_search_step(MountingSearch *search);
/* From one start. The last step returns true, and gives the result. */
bool mounting_refine_step(MountingSearch *search, const Guess *start, Guess *result);
/* Leaves a guess's chips in the cutter. Returns its misfit, and the cut that it stands for. */
double mounting_apply(MountingSearch *search, const Guess *guess, Cut *cut);
