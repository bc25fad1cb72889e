/* Small linear least squares whose unknowns may not be negative, which GSL lacks. */
#pragma once

#include <stddef.h>

#define MAX_UNKNOWNS 8

/* The normal equations A'A x = A'b. A'A must be positive definite: add a ridge if in doubt. */
typedef struct {
    size_t count;
    size_t bounded; /* the first so many unknowns may not be negative; the rest are free */
    double gram[MAX_UNKNOWNS][MAX_UNKNOWNS]; /* A'A */
    double target[MAX_UNKNOWNS];             /* A'b */
} NormalEquations;

/* Returns by how much the solution lowers the sum of squares from that of b. */
double nonnegative_solve(const NormalEquations *equations, double solution[MAX_UNKNOWNS]);
