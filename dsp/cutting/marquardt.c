#include "dsp/cutting/marquardt.h"

#include <float.h>
#include <gsl/gsl_linalg.h>
#include <string.h>

#define DIFFERENCE 1e-4
#define FIRST_DAMPING 1e-3
#define CONVERGED 2e-3 /* of the cost, in one iteration */
#define MAX_ITERATIONS 25
#define MAX_REFUSALS 7 /* in a row, by when the damping has grown 10^8 times */

void marquardt_start(Marquardt *solver, const double *start, size_t count)
{
    solver->count = solver->column = count;
    solver->cost = INFINITY;
    solver->damping = FIRST_DAMPING;
    solver->iterations = solver->refusals = 0;
    for (size_t j = 0; j < count; j++) {
        solver->point[j] = solver->best[j] = start[j];
        solver->scale[j] = DBL_EPSILON;
    }
}

static double dot(const double *a, const double *b)
{
    double sum = 0;
    for (size_t i = 0; i < MARQUARDT_RESIDUALS; i++)
        sum += a[i] * b[i];
    return sum;
}

static void add_column(Marquardt *solver, const double *residuals)
{
    size_t j = solver->column++;
    double *slopes = solver->jacobian[j];
    for (size_t i = 0; i < MARQUARDT_RESIDUALS; i++)
        slopes[i] = (residuals[i] - solver->residuals[i]) / DIFFERENCE;
    for (size_t k = 0; k <= j; k++)
        solver->normal[j][k] = solver->normal[k][j] = dot(slopes, solver->jacobian[k]);
    solver->gradient[j] = dot(slopes, solver->residuals);
    solver->scale[j] = fmax(solver->scale[j], solver->normal[j][j]);
}

/* The modified Cholesky solver never calls GSL's error handler, which would abort. */
static void propose_step(Marquardt *solver)
{
    size_t count = solver->count, order[MARQUARDT_UNKNOWNS];
    double damped[MARQUARDT_UNKNOWNS][MARQUARDT_UNKNOWNS], step[MARQUARDT_UNKNOWNS];
    memcpy(damped, solver->normal, count * sizeof *damped);
    memcpy(step, solver->gradient, sizeof step);
    for (size_t j = 0; j < count; j++)
        damped[j][j] += solver->damping * solver->scale[j];
    gsl_matrix_view matrix =
        gsl_matrix_view_array_with_tda(*damped, count, count, MARQUARDT_UNKNOWNS);
    gsl_vector_view vector = gsl_vector_view_array(step, count);
    gsl_permutation pivots = {count, order};
    gsl_linalg_mcholesky_decomp(&matrix.matrix, &pivots, NULL);
    gsl_linalg_mcholesky_svx(&matrix.matrix, &pivots, &vector.vector);
    for (size_t j = 0; j < count; j++)
        solver->point[j] -= step[j];
}

/* Returns whether the search is over. */
static bool judge_step(Marquardt *solver, const double *residuals)
{
    double cost = dot(residuals, residuals), gain = solver->cost - cost;
    if (!(gain > 0)) {
        solver->damping = ldexp(solver->damping, ++solver->refusals);
        return solver->refusals == MAX_REFUSALS || solver->iterations == 0;
    }
    memcpy(solver->best, solver->point, sizeof solver->best);
    memcpy(solver->residuals, residuals, sizeof solver->residuals);
    solver->cost = cost;
    solver->damping /= solver->iterations ? 3 : 1;
    solver->refusals = 0;
    solver->column = 0;
    return gain < CONVERGED * cost || solver->iterations++ == MAX_ITERATIONS;
}

bool marquardt_process(Marquardt *solver, const double residuals[MARQUARDT_RESIDUALS])
{
    if (solver->column < solver->count)
        add_column(solver, residuals);
    else if (judge_step(solver, residuals))
        return true;
    memcpy(solver->point, solver->best, sizeof solver->point);
    if (solver->column < solver->count)
        solver->point[solver->column] += DIFFERENCE;
    else
        propose_step(solver);
    return false;
}
