#include "dsp/sync/shape.h"

#include <math.h>

#include "base/macros.h"
#include "dsp/cutting/angles.h"

/* A stretch so long, with so little of the revolution's variance, is a gap between the teeth. */
#define FLAT_POINTS (SHAPE_POINTS / 4)
#define FLAT_VARIANCE 0.02
#define FLAT_STEP (SHAPE_POINTS / 40)
#define ONSET_SHARE 0.05 /* of a pulse's height, which is clear of the band limit's ripple */

static size_t wrap(long point)
{
    return (size_t)((point % SHAPE_POINTS + SHAPE_POINTS) % SHAPE_POINTS);
}

static double variance_of(const Shape *shape, long from, long count, Force *mean)
{
    Force sum = {0};
    for (long p = from; p < from + count; p++)
        sum += shape->force[wrap(p)];
    *mean = sum / (float)count;
    double variance = 0;
    for (long p = from; p < from + count; p++)
        variance += force_dot(shape->force[wrap(p)] - *mean, shape->force[wrap(p)] - *mean);
    return variance / (double)count;
}

static Force flat_level(const Shape *shape)
{
    Force mean, level = {0};
    double least = FLAT_VARIANCE * variance_of(shape, 0, SHAPE_POINTS, &mean);
    for (long from = 0; from < SHAPE_POINTS; from += FLAT_STEP) {
        double variance = variance_of(shape, from, FLAT_POINTS, &mean);
        if (variance < least) {
            least = variance;
            level = mean;
        }
    }
    return level;
}

void shape_init(Shape *shape, const Harmonics *harmonics)
{
    for (size_t p = 0; p < SHAPE_POINTS; p++) {
        shape->force[p] = (Force){0};
        for (size_t axis = 0; axis < AXES; axis++)
            shape->force[p][axis] =
                (float)harmonics_at(harmonics, axis, TURN_RAD * (double)p / SHAPE_POINTS);
    }
    shape->rest = harmonics->zeroed ? (Force){0} : flat_level(shape);
    for (size_t p = 0; p < SHAPE_POINTS; p++) {
        shape->force[p] -= shape->rest;
        shape->size[p] = sqrtf(force_dot(shape->force[p], shape->force[p]));
    }
}

static long peak_point(const Shape *shape)
{
    long peak = 0;
    for (long p = 1; p < SHAPE_POINTS; p++)
        peak = shape->size[p] > shape->size[peak] ? p : peak;
    return peak;
}

double shape_peak(const Shape *shape)
{
    return (double)peak_point(shape) / SHAPE_POINTS;
}

double shape_onset(const Shape *shape, size_t flutes)
{
    long peak = peak_point(shape), pitch = SHAPE_POINTS / (long)MAX(flutes, 1);
    float least = shape->size[peak];
    for (long p = peak - pitch; p < peak; p++)
        least = fminf(least, shape->size[wrap(p)]);
    double level = least + ONSET_SHARE * (shape->size[peak] - least);
    long p = peak;
    while (shape->size[wrap(p)] > level && p > peak - pitch)
        p--;
    return (double)wrap(p) / SHAPE_POINTS;
}

double shape_sector_start(const Shape *shape, size_t flutes, double inside)
{
    long teeth = (long)MAX(flutes, 1), end = lround(inside * SHAPE_POINTS), best = end;
    double least = INFINITY;
    for (long p = end; p > end - SHAPE_POINTS / teeth; p--) {
        double sum = 0;
        for (long tooth = 0; tooth < teeth; tooth++)
            sum += shape->size[wrap(p + tooth * SHAPE_POINTS / teeth)];
        if (sum < least) {
            least = sum;
            best = p;
        }
    }
    return (double)wrap(best) / SHAPE_POINTS;
}
