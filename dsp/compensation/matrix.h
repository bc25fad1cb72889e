/* Complex matrices from the three axes to the three axes, passed by value. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stddef.h>

#include "dsp/axes.h"

typedef struct {
    double complex at[AXES][AXES];
} Matrix;

#define IDENTITY ((Matrix){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}})

static inline double squared(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* a + scale b */
static inline Matrix matrix_add(Matrix a, double complex scale, Matrix b)
{
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++)
            a.at[i][j] += scale * b.at[i][j];
    return a;
}

static inline Matrix matrix_product(Matrix a, Matrix b)
{
    Matrix product = {0};
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++)
            for (size_t k = 0; k < AXES; k++)
                product.at[i][j] += a.at[i][k] * b.at[k][j];
    return product;
}

static inline Matrix matrix_adjoint(Matrix m)
{
    Matrix adjoint;
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++)
            adjoint.at[i][j] = conj(m.at[j][i]);
    return adjoint;
}

/* The root of the sum of squares. */
static inline double matrix_norm(Matrix m)
{
    double sum = 0;
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++)
            sum += squared(m.at[i][j]);
    return sqrt(sum);
}

/* Not finite for a singular matrix. */
static inline Matrix matrix_inverse(Matrix m)
{
    Matrix cofactors;
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++) {
            size_t i1 = (i + 1) % AXES, i2 = (i + 2) % AXES;
            size_t j1 = (j + 1) % AXES, j2 = (j + 2) % AXES;
            cofactors.at[j][i] = m.at[i1][j1] * m.at[i2][j2] - m.at[i1][j2] * m.at[i2][j1];
        }
    double complex determinant = 0;
    for (size_t j = 0; j < AXES; j++)
        determinant += m.at[0][j] * cofactors.at[j][0];
    return matrix_add((Matrix){0}, 1 / determinant, cofactors);
}
