#include "dsp/statistics/regression.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

/* What is left of a vector counts as nothing below this share of its length. */
#define RANK_TOLERANCE 1e-7
#define EXACT_TOLERANCE 1e-12

/* design = Q R by Gram-Schmidt, since GSL's pivoted QR would choose by size, not by order, which
 * columns to leave out. An aliased column has zeros in Q, and that of the identity in R. */
typedef struct {
    gsl_matrix *q_transposed, *r;
    gsl_vector *work;
} QrFactors;

/* Takes off `vector` its parts along the first `count` columns of Q, and leaves their sizes in
 * `work`. The second pass makes up for the rounding of the first. Returns the length that is left.
 */
static double orthogonalise(const QrFactors *qr, size_t count, gsl_vector *vector)
{
    gsl_vector_set_zero(qr->work);
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < count; i++) {
            gsl_vector_view basis = gsl_matrix_row(qr->q_transposed, i);
            double part;
            gsl_blas_ddot(&basis.vector, vector, &part);
            gsl_blas_daxpy(-part, &basis.vector, vector);
            *gsl_vector_ptr(qr->work, i) += part;
        }
    return gsl_blas_dnrm2(vector);
}

static void solve(const QrFactors *qr, CBLAS_TRANSPOSE_t transpose)
{
    gsl_blas_dtrsv(CblasUpper, transpose, CblasNonUnit, qr->r, qr->work);
}

static void factorise(const QrFactors *qr, const gsl_matrix *design, Regression *regression)
{
    gsl_matrix_transpose_memcpy(qr->q_transposed, design);
    gsl_matrix_set_identity(qr->r);
    regression->freedom = design->size1;
    for (size_t j = 0; j < design->size2; j++) {
        gsl_vector_view column = gsl_matrix_row(qr->q_transposed, j);
        double length = orthogonalise(qr, j, &column.vector);
        if (length > RANK_TOLERANCE * sqrt((double)design->size1)) {
            gsl_vector_scale(&column.vector, 1 / length);
            gsl_vector_set(qr->work, j, length);
            gsl_matrix_set_col(qr->r, j, qr->work);
            regression->freedom--;
        } else {
            gsl_vector_set_zero(&column.vector);
            solve(qr, CblasNoTrans);
            gsl_matrix_set_col(regression->aliases, j, qr->work);
            regression->regressors[j] = (Regressor){true, NAN, NAN, NAN};
        }
    }
}

static void fit(const QrFactors *qr, const double *y, Regression *regression)
{
    size_t rows = qr->q_transposed->size2, columns = qr->r->size1;
    gsl_vector_view residuals = gsl_vector_view_array(regression->residuals, rows);
    for (size_t i = 0; i < rows; i++)
        regression->residuals[i] = y[i];
    double noise = EXACT_TOLERANCE * gsl_blas_dnrm2(&residuals.vector);
    double left = orthogonalise(qr, columns, &residuals.vector);
    solve(qr, CblasNoTrans);
    for (size_t j = 0; j < columns; j++)
        if (!regression->regressors[j].aliased)
            regression->regressors[j].coefficient = gsl_vector_get(qr->work, j);

    double total = gsl_stats_tss(y, 1, rows);
    double freedom = regression->freedom ? (double)regression->freedom : NAN;
    regression->exact = left <= noise;
    regression->residual_squares = regression->exact ? 0 : left * left;
    regression->residual_sd = sqrt(regression->residual_squares / freedom);
    regression->r_squared = sqrt(total) > noise ? 1 - regression->residual_squares / total : NAN;
    regression->adjusted_r_squared = 1 - (1 - regression->r_squared) * (double)(rows - 1) / freedom;
}

/* The covariance is s^2 (R' R)^-1. */
static void test(const QrFactors *qr, Regression *regression)
{
    for (size_t j = 0; j < qr->r->size1; j++) {
        Regressor *regressor = &regression->regressors[j];
        if (regressor->aliased)
            continue;
        gsl_vector_set_basis(qr->work, j);
        solve(qr, CblasTrans);
        regressor->standard_error = regression->residual_sd * gsl_blas_dnrm2(qr->work);
        double t = fabs(regressor->coefficient) / regressor->standard_error;
        regressor->p = isfinite(t) ? 2 * gsl_cdf_tdist_Q(t, (double)regression->freedom) : NAN;
    }
}

Regression *regression_create(const gsl_matrix *design, const double *y, Error *error)
{
    size_t rows = design->size1, columns = design->size2;
    Regression *regression = calloc(1, sizeof *regression + columns * sizeof(Regressor));
    QrFactors qr = {gsl_matrix_alloc(columns, rows), gsl_matrix_alloc(columns, columns),
                    gsl_vector_alloc(columns)};
    if (regression && qr.q_transposed && qr.r && qr.work &&
        (regression->residuals = calloc(rows, sizeof(double))) &&
        (regression->aliases = gsl_matrix_calloc(columns, columns))) {
        factorise(&qr, design, regression);
        fit(&qr, y, regression);
        test(&qr, regression);
    } else {
        error_out_of_memory(error);
        regression_destroy(regression);
        regression = NULL;
    }
    gsl_matrix_free(qr.q_transposed);
    gsl_matrix_free(qr.r);
    gsl_vector_free(qr.work);
    return regression;
}

void regression_destroy(Regression *regression)
{
    if (!regression)
        return;
    gsl_matrix_free(regression->aliases);
    free(regression->residuals);
    free(regression);
}

bool regression_confounds(const Regression *regression, size_t kept, size_t aliased)
{
    return fabs(gsl_matrix_get(regression->aliases, kept, aliased)) > sqrt(RANK_TOLERANCE);
}

double regression_compare(const Regression *full, const Regression *reduced)
{
    if (full->exact || !full->freedom || reduced->freedom <= full->freedom)
        return NAN;
    double extra = (double)(reduced->freedom - full->freedom);
    double f =
        (reduced->residual_squares - full->residual_squares) / extra / pow(full->residual_sd, 2);
    return isfinite(f) ? gsl_cdf_fdist_Q(f, extra, (double)full->freedom) : NAN;
}
