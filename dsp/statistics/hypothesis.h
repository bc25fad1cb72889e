/* Tests of hypotheses on small samples. Where a sample allows no test, all of the result is NaN. */
#pragma once

#include <stddef.h>

#define SIGNIFICANCE 0.05

typedef struct {
    double statistic, p;
} TestResult;

/* The expected value of the normal order statistic `index`, from 0, by Blom's formula. */
double normal_score(size_t index, size_t count);
/* Shapiro and Wilk's test of normality, of 4 to 5000 values in rising order. */
TestResult shapiro_wilk_test(const double *sorted, size_t count);
/* Student's two-sided test that these differences of pairs have a mean of zero. It needs three. */
TestResult paired_t_test(const double *differences, size_t count);
