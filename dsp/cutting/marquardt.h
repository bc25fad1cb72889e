/* Levenberg-Marquardt with forward differences, by reverse communication: the caller evaluates the
 * residuals at one point at a time, and may do other work in between. GSL's solver cannot be left
 * within an iteration, which for a tool of many teeth is too long for a live stream. */
#pragma once

#include "dsp/cutting/loose_law.h"

#define MARQUARDT_UNKNOWNS (MAX_FLUTES + 2)
#define MARQUARDT_RESIDUALS (LOOSE_RESIDUALS + MARQUARDT_UNKNOWNS + 1)

/* It owns nothing. */
typedef struct {
    size_t count;
    double point[MARQUARDT_UNKNOWNS]; /* at which the residuals are wanted next */
    /* The unknown that `point` has moved from the best, for a difference. It is `count` for a step.
     * The first follows the evaluation of the best directly. */
    size_t column;
    double best[MARQUARDT_UNKNOWNS], residuals[MARQUARDT_RESIDUALS], cost;

    double jacobian[MARQUARDT_UNKNOWNS][MARQUARDT_RESIDUALS];
    double normal[MARQUARDT_UNKNOWNS][MARQUARDT_UNKNOWNS], gradient[MARQUARDT_UNKNOWNS];
    double scale[MARQUARDT_UNKNOWNS]; /* the largest diagonal so far, as Moré has it */
    double damping;
    int iterations, refusals;
} Marquardt;

/* The unknowns should be of order 1. */
void marquardt_start(Marquardt *solver, const double *start, size_t count);
/* Takes the residuals at `point`. Returns true when `best` is final. */
bool marquardt_process(Marquardt *solver, const double residuals[MARQUARDT_RESIDUALS]);
