#include "dsp/resample.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>

#include "base/macros.h"
#include "dsp/vector.h"

#define ONE 0x1p32 /* positions within a turn are fixed-point */
#define KAISER_BETA 8.0

typedef uint32_t Fractions __attribute__((vector_size(sizeof(Float8))));
typedef int32_t Shares __attribute__((vector_size(sizeof(Float8))));

typedef struct {
    const Force *force;
    uint64_t mask, position, step;
} Walk;

static Walk walk_along(const History *history, Turn turn, size_t points)
{
    double whole = floor(turn.start);
    uint64_t index = (uint64_t)((int64_t)whole & history->mask);
    return (Walk){history->force, (uint64_t)history->mask,
                  (index << 32) + (uint64_t)((turn.start - whole) * ONE),
                  (uint64_t)(turn.length / (double)points * ONE)};
}

static inline Force walk_on(Walk *walk)
{
    uint64_t index = walk->position >> 32;
    float share = (float)((uint32_t)walk->position >> 8) * 0x1p-24F;
    Force before = walk->force[index & walk->mask], after = walk->force[(index + 1) & walk->mask];
    walk->position += walk->step;
    return before + share * (after - before);
}

VECTORISED void resample_linear(const History *history, Turn turn, size_t points, Force *out)
{
    Walk walk = walk_along(history, turn, points);
    size_t p = 0;
    /* Unless the turn goes round the end of the history, two points at a time. */
    if ((walk.position + points * walk.step) >> 32 < walk.mask) {
        uint32_t first = (uint32_t)walk.position, step = (uint32_t)walk.step, second = first + step;
        Fractions fractions = {first, first, first, first, second, second, second, second};
        for (; p + 2 <= points; p += 2, fractions += 2 * step) {
            Float8 a = *(const Float8 *)(walk.force + (walk.position >> 32));
            Float8 b = *(const Float8 *)(walk.force + ((walk.position + walk.step) >> 32));
            Float8 before = __builtin_shufflevector(a, b, 0, 1, 2, 3, 8, 9, 10, 11);
            Float8 after = __builtin_shufflevector(a, b, 4, 5, 6, 7, 12, 13, 14, 15);
            Float8 share = __builtin_convertvector((Shares)(fractions >> 8), Float8) * 0x1p-24F;
            *(Float8 *)(out + p) = before + share * (after - before);
            walk.position += 2 * walk.step;
        }
    }
    for (; p < points; p++)
        out[p] = walk_on(&walk);
}

void resample_averaged(const History *history, Turn turn, size_t points, size_t parts, Force *out)
{
    Walk walk = walk_along(history, turn, points * parts);
    float share = 1 / (float)parts;
    for (size_t p = 0; p < points; p++) {
        Force sum = walk_on(&walk);
        for (size_t part = 1; part < parts; part++)
            sum += walk_on(&walk);
        out[p] = share * sum;
    }
}

void sinc_init(Sinc *sinc)
{
    for (size_t i = 0; i < COUNT_OF(sinc->kernel); i++) {
        double x = (double)i / SINC_RESOLUTION, edge = fmin(x / SINC_ZEROS, 1);
        double window = gsl_sf_bessel_I0(KAISER_BETA * sqrt(1 - edge * edge));
        sinc->kernel[i] = (float)(window * (i ? sin(M_PI * x) / (M_PI * x) : 1));
    }
}

double sinc_reach(Turn turn, size_t points)
{
    return SINC_ZEROS * fmax(turn.length / (double)points, 1);
}

/* The lane after the axes, which is zero in a force, sums the weights. */
static const Force weight_lane = {0, 0, 0, 1};

static inline Force weighted(const Sinc *sinc, uint64_t x, Force force)
{
    const float *kernel = sinc->kernel + (x >> 32);
    float share = (float)(int32_t)((uint32_t)x >> 1) * 0x1p-31F;
    return (kernel[0] + share * (kernel[1] - kernel[0])) * (force + weight_lane);
}

/* Adds the samples on one side of a point, from the nearest. `x` and `step` are places in the
 * kernel, in fixed point. Beyond the valid span its end stands for the samples. */
static inline Force sum_wing(const Sinc *sinc, const History *history, Span valid, int64_t i,
                             int direction, uint64_t x, uint64_t step)
{
    const uint64_t end = (uint64_t)SINC_ZEROS * SINC_RESOLUTION << 32;
    Force sum = {0};
    for (; x < end && i >= valid.from && i < valid.to; x += step, i += direction)
        sum += weighted(sinc, x, history_at(history, i));
    for (; x < end; x += step, i += direction)
        sum += weighted(sinc, x, history_at(history, CLAMP(i, valid.from, valid.to - 1)));
    return sum;
}

VECTORISED void resample_sinc(const Sinc *sinc, const History *history, Span valid, Turn turn,
                              size_t points, Force *out)
{
    double scale = SINC_ZEROS * SINC_RESOLUTION / sinc_reach(turn, points) * ONE;
    uint64_t step = (uint64_t)scale;
    for (size_t p = 0; p < points; p++) {
        double at = turn.start + turn.length * (double)p / (double)points, before = floor(at);
        uint64_t x = (uint64_t)(int64_t)((at - before) * scale);
        Force sum = sum_wing(sinc, history, valid, (int64_t)before, -1, x, step) +
                    sum_wing(sinc, history, valid, (int64_t)before + 1, 1, step - x, step);
        out[p] = sum / sum[AXES] - weight_lane;
    }
}
