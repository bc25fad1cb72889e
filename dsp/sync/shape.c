#include "dsp/sync/shape.h"

#include <math.h>

#include "base/macros.h"
#include "dsp/cutting/angles.h"

#define FLAT_POINTS (SHAPE_POINTS / 4)
#define FLAT_VARIANCE 0.02 /* of the whole revolution's */
#define ONSET_SHARE 0.05
/* Shares of a variance. */
#define LONE_LINE 0.7
#define WELL_REPEATING 0.95
#define ABSENT 0.002
#define BETWEEN_TEETH 0.03
#define OVER_MEAN 2.0
#define NO_MEAN 0.001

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
    for (long from = 0; from < SHAPE_POINTS; from += FLAT_POINTS / 10) {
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
        /* Summed over a few degrees too, so that it falls in the middle of a pause. */
        double sum = 0;
        for (long tooth = 0; tooth < teeth; tooth++)
            for (long near = -10; near <= 10; near += 5)
                sum += shape->size[wrap(p + (tooth * SHAPE_POINTS + 4 * near) / teeth)];
        if (sum < least) {
            least = sum;
            best = p;
        }
    }
    return (double)wrap(best) / SHAPE_POINTS;
}

static double plane_power(const Harmonics *harmonics, size_t k)
{
    return pow(cabs(harmonics->orders[AXIS_X][k]), 2) + pow(cabs(harmonics->orders[AXIS_Y][k]), 2);
}

/* The mean frequency of x + iy, by power. Too few orders make it low and a sensor's ringing can
 * make it anything, so the orders stop where the pulse's own spectrum has died down. */
double shape_turning(const Shape *shape, const Harmonics *harmonics)
{
    double x = creal(harmonics->orders[AXIS_X][0]) - shape->rest[AXIS_X];
    double y = creal(harmonics->orders[AXIS_Y][0]) - shape->rest[AXIS_Y];
    double weight = x * x + y * y + 1e-30, swept = 0, strongest = 0, turning = 0;
    for (size_t k = 1; k <= harmonics->top_order; k++) {
        double power = plane_power(harmonics, k);
        swept += 4 * (double)k *
                 cimag(conj(harmonics->orders[AXIS_X][k]) * harmonics->orders[AXIS_Y][k]);
        weight += 2 * power;
        turning = fmax(turning, fabs(swept) / weight);
        strongest = fmax(strongest, power);
        bool rises = k < harmonics->top_order && plane_power(harmonics, k + 1) > power;
        if (power < (rises ? 0.15 : 0.02) * strongest)
            break;
    }
    return turning;
}

static double power_of(const Harmonics *harmonics, size_t k)
{
    return plane_power(harmonics, k) + pow(cabs(harmonics->orders[AXIS_Z][k]), 2);
}

bool shape_suggests_chatter(const Harmonics *harmonics, size_t flutes, double repeating,
                            bool hinted)
{
    double all = 0;
    size_t strongest = 1;
    for (size_t k = 1; k <= harmonics->top_order; k++) {
        all += power_of(harmonics, k);
        strongest = power_of(harmonics, k) > power_of(harmonics, strongest) ? k : strongest;
    }
    double line = power_of(harmonics, strongest);
    /* At the chatter's own period one line repeats, and the cut does not. */
    if (line > LONE_LINE * all && repeating < WELL_REPEATING && (!hinted || strongest > flutes))
        return true;
    /* The rest holds only for a force, and not for a channel that passes no mean. */
    double mean = harmonics->zeroed ? power_of(harmonics, 0) : INFINITY;
    if (hinted || mean < NO_MEAN * all)
        return false;
    /* A tooth only pushes, so none of its lines is much stronger than its mean. */
    if (line > OVER_MEAN * mean)
        return true;

    /* At a period that cut and chatter share, the cut has no low orders. Those are absent from a
     * true revolution only if teeth are alike, and then so are all orders between theirs. */
    size_t lowest = 1;
    while (power_of(harmonics, lowest) < ABSENT * line)
        lowest++;
    return flutes % lowest || harmonics_uneven_share(harmonics, lowest) > BETWEEN_TEETH;
}
