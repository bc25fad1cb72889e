#include "dsp/sync/steady.h"

#include <math.h>

#include "dsp/statistics/significance.h"

/* Of the force. In an entry, so much more of it moves angle zero by a degree. */
#define TOLERANCE 0.02

/* Over several periods. Steps from one to the next measure the scatter, as a trend barely does. */
typedef struct {
    double count, size, size_steps, mean_steps;
    Force mean;
} PeriodSums;

static PeriodSums measure(const History *history, double from, double period, size_t count)
{
    PeriodSums stretch = {0};
    ForceStats before = {0};
    for (size_t i = 0; i < count; i++) {
        double start = from + (double)i * period;
        ForceStats here = history_stats(history, (Span){llround(start), llround(start + period)});
        if (isnan(here.variance))
            continue;
        if (stretch.count > 0) {
            stretch.size_steps += pow(sqrtf(here.variance) - sqrtf(before.variance), 2) / 2;
            stretch.mean_steps += force_dot(here.mean - before.mean, here.mean - before.mean) / 2;
        }
        stretch.count++;
        stretch.size += (sqrtf(here.variance) - stretch.size) / stretch.count;
        stretch.mean += (here.mean - stretch.mean) / (float)stretch.count;
        before = here;
    }
    return stretch;
}

bool is_steady(const History *history, int64_t end, double period, size_t count)
{
    double length = (double)count * period;
    PeriodSums early = measure(history, (double)end - 2 * length, period, count);
    PeriodSums late = measure(history, (double)end - length, period, count);
    double size = (early.size + late.size) / 2, steps = fmax(early.count + late.count - 2, 1);
    double size_variance = (early.size_steps + late.size_steps) / steps;
    double mean_variance = (early.mean_steps + late.mean_steps) / steps;
    double growth = fabs(late.size - early.size);
    if (2 * fmin(early.count, late.count) < (double)count || growth > size / 2)
        return false;

    double chance = LIKELY_SIGMAS * sqrt(1 / early.count + 1 / late.count);
    double shift = sqrtf(force_square(late.mean - early.mean));
    double mean = sqrtf(force_square(late.mean));
    double by_chance = chance * sqrt(mean_variance);
    /* A feed that turns moves angle zero by as much, however small the mean is. */
    double sideways =
        fabsf(early.mean[AXIS_X] * late.mean[AXIS_Y] - early.mean[AXIS_Y] * late.mean[AXIS_X]);
    return growth <= fmax(TOLERANCE * size, chance * sqrt(size_variance)) &&
           shift <= fmax(TOLERANCE * hypot(size, mean), by_chance) &&
           sideways <= mean * fmax(TOLERANCE * mean, by_chance);
}
