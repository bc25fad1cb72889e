/* Ordinary least squares for a design that may be unbalanced, saturated or rank-deficient. Columns
 * enter in their order, and one that those before it already span is aliased and left out. */
#pragma once

#include <gsl/gsl_matrix_double.h>

#include "base/error.h"

typedef struct {
    bool aliased; /* the three numbers are then NaN */
    double coefficient;
    double standard_error; /* NaN when no residual degree of freedom is left */
    double p;              /* two-sided, of Student's t; NaN too when the fit is exact */
} Regressor;

typedef struct {
    size_t freedom; /* of the residuals */
    double residual_squares;
    bool exact; /* the residuals are rounding errors */
    double residual_sd, r_squared, adjusted_r_squared;
    double *residuals;
    /* Upper triangular. Where column j is aliased, column j of this holds its weights in the
     * others; elsewhere, zeros. */
    gsl_matrix *aliases;
    Regressor regressors[];
} Regression;

/* `design` has a row for each value of `y`. Its first column is all ones, and its others are of
 * about that size. */
Regression *regression_create(const gsl_matrix *design, const double *y, Error *error);
void regression_destroy(Regression *regression);

/* Whether the estimate of column `kept` also holds the effect of column `aliased`. */
bool regression_confounds(const Regression *regression, size_t kept, size_t aliased);
/* The p-value of the F test of the columns that `reduced` lacks, or NaN if there is no such test.
 */
double regression_compare(const Regression *full, const Regression *reduced);
