/* Least squares of one law over several cuts, each with its own mounting, by Levenberg's method.
 * GSL's solvers have no bounds, and would not use that a mounting touches only its own cut.
 *
 * Every cut counts alike, whatever the size of its force. Only creation allocates. */
#pragma once

#include "dsp/cutting/cutter.h"

#define MAX_CUTS 100
#define NO_CUT SIZE_MAX

/* A mean revolution. Its mean force is left out unless it is `zeroed`. */
typedef struct {
    Cutter *cutter;
    Harmonics measured;
    double mean_weight; /* of an error in the mean force, over one in the rest */
} MeasuredCut;

typedef struct {
    Material material;
    Mounting mountings[MAX_CUTS];
} Solution;

/* What one search takes in, and what it may change. */
typedef struct {
    size_t first_cut, end_cut, left_out;
    bool law, mountings;
    /* Of a coefficient that is one spread from typical. It settles what the force leaves open. */
    double price;
    int iterations;
} Search;

typedef struct JointFit JointFit;

/* Borrows the cuts. Their force may change between searches, but is finite and not constant. */
JointFit *joint_fit_create(const Law *law, const MeasuredCut *cuts, size_t count, Error *error);
/* Improves the solution. Returns the sum of squares that is left, where no force at all would leave
 * about 1 for each cut. */
double joint_fit_process(JointFit *fit, const Search *search, Solution *solution);
/* Standard uncertainties, if each residual has this standard deviation. */
void joint_fit_uncertainties(JointFit *fit, const Search *search, const Solution *solution,
                             double deviation, double coefficients[MAX_COEFFICIENTS],
                             double runouts_mm[MAX_CUTS]);
void joint_fit_destroy(JointFit *fit);
