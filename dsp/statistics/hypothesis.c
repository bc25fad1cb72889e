#include "dsp/statistics/hypothesis.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_poly.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "base/macros.h"

#define POLYNOMIAL(x, ...) \
    gsl_poly_eval((double[]){__VA_ARGS__}, (int)COUNT_OF(((double[]){__VA_ARGS__})), x)

static const TestResult no_test = {NAN, NAN};

double normal_score(size_t index, size_t count)
{
    return gsl_cdf_ugaussian_Pinv(((double)index + 0.625) / ((double)count + 0.25));
}

/* GSL has no such test. The polynomials here and below are P. Royston's (Applied Statistics 44,
 * 1995, algorithm AS R94). The weights are the normal scores, but for the outer one or two pairs.
 */
static double shapiro_wilk_w(const double *sorted, size_t count)
{
    double squares = 0, u = 1 / sqrt((double)count);
    for (size_t i = 0; i < count; i++)
        squares += pow(normal_score(i, count), 2);
    const double corrections[] = {
        POLYNOMIAL(u, 0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
        POLYNOMIAL(u, 0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
    };
    double sum = 0, inner_squares = squares, inner_share = 1;
    for (size_t i = 0; i < count / 2; i++) {
        double score = -normal_score(i, count), weight;
        if (i < (count > 5 ? 2 : 1)) {
            weight = score / sqrt(squares) + corrections[i];
            inner_squares -= 2 * score * score;
            inner_share -= 2 * weight * weight;
        } else {
            weight = score * sqrt(inner_share / inner_squares);
        }
        sum += weight * (sorted[count - 1 - i] - sorted[i]);
    }
    return sum * sum / gsl_stats_tss(sorted, 1, count);
}

TestResult shapiro_wilk_test(const double *sorted, size_t count)
{
    double w = count >= 4 && count <= 5000 ? shapiro_wilk_w(sorted, count) : NAN;
    if (!isfinite(w))
        return no_test;
    double n = (double)count, y = log(fmax(1 - w, 0)), mean, log_sd;
    if (count <= 11) {
        y = -log(fmax(POLYNOMIAL(n, -2.273, 0.459) - y, 0));
        mean = POLYNOMIAL(n, 0.5440, -0.39978, 0.025054, -6.714e-4);
        log_sd = POLYNOMIAL(n, 1.3822, -0.77857, 0.062767, -0.0020322);
    } else {
        mean = POLYNOMIAL(log(n), -1.5861, -0.31082, -0.083751, 0.0038915);
        log_sd = POLYNOMIAL(log(n), -0.4803, -0.082676, 0.0030302);
    }
    return (TestResult){w, gsl_cdf_ugaussian_Q((y - mean) / exp(log_sd))};
}

TestResult paired_t_test(const double *differences, size_t count)
{
    if (count < 3)
        return no_test;
    double t = gsl_stats_mean(differences, 1, count) * sqrt((double)count) /
               gsl_stats_sd(differences, 1, count);
    return isfinite(t) ? (TestResult){t, 2 * gsl_cdf_tdist_Q(fabs(t), (double)count - 1)} : no_test;
}
