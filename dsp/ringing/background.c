#include "dsp/ringing/background.h"

#include <math.h>

#include "base/macros.h"
#include "dsp/axes.h"

/* The unknowns are the terms' factors and the floor's logarithm. A last lane holds the residual. */
#define FLOOR BACKGROUND_TERMS
#define UNKNOWNS (FLOOR + 1)
#define LEAST_POINTS (3 * UNKNOWNS)
#define CAUCHY 2.4F /* in standard deviations; it is then 95 % efficient on normal noise */
#define MOST_STEPS 24
#define LARGEST_STEP 1.5F
#define CONVERGED_NATS 0.03
#define LEAST_PEAK 1.0F /* half of what the most damped mode gives */
#define BLOCK 16        /* points, which span 4 % or more: about the width of a mode */

typedef struct {
    Float8 rows[UNKNOWNS];
} GaussNewton;

typedef struct {
    float values[MAX_LOG_POINTS]; /* in theoretical standard deviations */
    float shares[MAX_LOG_POINTS]; /* of the fit that is not the floor */
} Residuals;

static inline void accumulate(GaussNewton *normal, const Float8 *slopes, float weight)
{
    for (size_t i = 0; i < UNKNOWNS; i++)
        normal->rows[i] += weight * (*slopes)[i] * *slopes;
}

/* By Gauss-Jordan elimination. A little damping holds the unknowns that the data leave free. */
static void solve(GaussNewton *normal, float largest, Float8 *solution)
{
    Float8 *rows = normal->rows;
    for (size_t i = 0; i < UNKNOWNS; i++)
        rows[i][i] += 0.1F + 1e-4F * rows[i][i];
    for (size_t i = 0; i < UNKNOWNS; i++) {
        rows[i] /= rows[i][i];
        for (size_t j = 0; j < UNKNOWNS; j++)
            rows[j] -= (j == i ? 0 : rows[j][i]) * rows[i];
    }
    float size = largest;
    *solution = (Float8){0};
    for (size_t i = 0; i < UNKNOWNS; i++) {
        (*solution)[i] = rows[i][UNKNOWNS];
        size = fmaxf(size, fabsf(rows[i][UNKNOWNS]));
    }
    *solution *= largest / size;
}

/* The floor starts under the lowest block, and the background from the points well above it. */
static void start(const LogSpectrum *spectrum, const float *shape, Float8 *unknowns)
{
    size_t block = MIN(BLOCK, spectrum->count / 3), middle = spectrum->count / 2;
    float lowest = INFINITY, sum = 0, level = spectrum->y[middle] - logf(shape[middle]);
    for (size_t p = 0; p < spectrum->count; p++) {
        sum += spectrum->y[p] - (p >= block ? spectrum->y[p - block] : 0);
        lowest = p + 1 >= block ? fminf(lowest, sum / (float)block) : lowest;
    }
    GaussNewton normal = {0};
    for (size_t p = 0; p < spectrum->count; p++) {
        float clear = CLAMP(spectrum->y[p] - lowest, 0.1F, 1);
        Float8 slopes = spectrum->terms[p];
        slopes[UNKNOWNS] = spectrum->y[p] - logf(shape[p]) - level;
        accumulate(&normal, &slopes, clear * clear);
    }
    solve(&normal, 1e3F, unknowns);
    (*unknowns)[0] += level;
    (*unknowns)[FLOOR] = lowest - 1;
}

/* Returns the cost. */
VECTORISED static double linearise(const LogSpectrum *spectrum, const float *shape,
                                   const Float8 *unknowns, GaussNewton *normal, Residuals *out)
{
    float *shares = out->shares, *residuals = out->values;
    for (size_t p = 0; p < spectrum->count; p++) {
        Float8 parts = spectrum->terms[p] * *unknowns;
        Force sums = PAIR_SUM(parts);
        float over_floor = expf(MIN(force_sum(sums) + sums[3] - (*unknowns)[FLOOR], 60)) * shape[p];
        residuals[p] = spectrum->y[p] - (*unknowns)[FLOOR] - logf(over_floor + 1);
        shares[p] = over_floor / (over_floor + 1);
    }
    double cost = 0, product = 1;
    GaussNewton sums = {0};
    for (size_t p = 0; p < spectrum->count; p++) {
        float weight = spectrum->weight[p] / spectrum->scale;
        float relative = residuals[p] * weight / CAUCHY, loss = 1 + relative * relative;
        Float8 slopes = shares[p] * spectrum->terms[p] +
                        (Float8){0, 0, 0, 0, 0, 0, 1 - shares[p], residuals[p]};
        accumulate(&sums, &slopes, weight * weight / loss);
        residuals[p] *= spectrum->weight[p];
        product *= loss;
        if (p % BLOCK == BLOCK - 1 || p == spectrum->count - 1) {
            cost += log(product);
            product = 1;
        }
    }
    *normal = sums;
    return CAUCHY * CAUCHY / 2 * cost / spectrum->correlation;
}

static double fit(const LogSpectrum *spectrum, const float *shape, Residuals *residuals)
{
    Float8 unknowns, step = {0};
    double best = INFINITY;
    start(spectrum, shape, &unknowns);
    for (size_t i = 0; i < MOST_STEPS; i++) {
        GaussNewton normal;
        Float8 tried = unknowns + step;
        double cost = linearise(spectrum, shape, &tried, &normal, residuals), gain = best - cost;
        best = fmin(best, cost);
        if (fabs(gain) < CONVERGED_NATS)
            break;
        if (gain > 0) {
            unknowns = tried;
            solve(&normal, LARGEST_STEP, &step);
        } else {
            step /= 4;
        }
    }
    return best;
}

bool background_has_peak(const LogSpectrum *spectrum)
{
    float mean = 0, highest = -INFINITY;
    for (size_t p = 0; p < spectrum->count; p++) {
        float lowest = spectrum->y[p];
        for (size_t q = p - MIN(p, BLOCK / 2); q < p; q++)
            lowest = MIN(lowest, spectrum->y[q]);
        highest = p >= BLOCK / 2 ? MAX(highest, lowest) : highest;
        mean += spectrum->y[p] / (float)spectrum->count;
    }
    return highest > mean + LEAST_PEAK;
}

double background_cost(const LogSpectrum *spectrum, const float *shape)
{
    Residuals residuals;
    return spectrum->count < LEAST_POINTS ? 0 : fit(spectrum, shape, &residuals);
}

void background_calibrate(LogSpectrum *spectrum, const float *shape)
{
    if (spectrum->count < LEAST_POINTS)
        return;
    Residuals fitted;
    fit(spectrum, shape, &fitted);
    float *residuals = fitted.values;
    spectrum->clearance = 0;
    for (size_t p = 0, third = spectrum->count / 3; p < third; p++)
        spectrum->clearance += fitted.shares[p] / (double)third;
    double count = (double)spectrum->count, mean_log = 0;
    for (size_t p = 0; p < spectrum->count; p++)
        mean_log += logf(fabsf(residuals[p]) + 1e-3F) / count;
    /* The geometric mean of a normal deviation is 0.53 of the standard one. */
    spectrum->scale = (float)fmax(exp(mean_log) / 0.53, 1);

    double sum = 0, squares = 1e-9, blocks = 0;
    for (size_t p = 0; p < spectrum->count; p++) {
        float limit = CAUCHY * spectrum->scale;
        residuals[p] = CLAMP(residuals[p], -limit, limit);
        sum += residuals[p] - (p >= BLOCK ? residuals[p - BLOCK] : 0);
        squares += residuals[p] * residuals[p];
        blocks += sum * sum / BLOCK;
    }
    spectrum->correlation = fmax(blocks / squares, 1);
}
