#include "dsp/detection/zero.h"

#include <math.h>
#include <string.h>

#define STEP_SIGMAS 4.0

void zero_break(Zero *zero)
{
    if (!zero->count)
        return;
    zero->count = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        zero->earlier_drift[axis] = zero->drift[axis];
        zero->earlier_weight[axis] = zero->weight[axis] / 4; /* drift does change */
    }
}

static void fit_axis(Zero *zero, size_t axis)
{
    size_t count = zero->count;
    double n = (double)count, level = 0, tt = 0, ty = 0, yy = 0;
    for (size_t i = 0; i < count; i++)
        level += zero->means[i][axis];
    level /= n;
    for (size_t i = 0; i < count; i++) {
        double t = zero->times[i] - zero->at, y = zero->means[i][axis] - level;
        tt += t * t;
        ty += t * y;
        yy += y * y;
    }
    zero->level[axis] = level;
    zero->drift[axis] = zero->earlier_drift[axis];
    zero->weight[axis] = zero->earlier_weight[axis];
    if (count < 3)
        return;

    double slope = ty / tt, weight = tt / fmax((yy - slope * ty) / (n - 2), zero->least_variance);
    if (weight < zero->earlier_weight[axis] && count < ZERO_BLOCKS / 2)
        return;
    /* The drift is carried on through a cut that may be a hundred times as long as the air was,
     * so a slope that could be chance is shrunk to nothing. */
    double significance = slope * slope * weight, needed = 2 + 2 / (n - 2);
    zero->drift[axis] = significance > needed ? slope * (1 - needed / significance) : 0;
    zero->weight[axis] = weight;
}

static void fit(Zero *zero)
{
    zero->at = 0;
    for (size_t i = 0; i < zero->count; i++)
        zero->at += zero->times[i];
    zero->at /= (double)zero->count;
    for (size_t axis = 0; axis < AXES; axis++)
        fit_axis(zero, axis);
    zero->known = true;
}

void zero_add_block(Zero *zero, double time, Force mean, double noise, double length)
{
    if (zero->count) {
        Force step = mean - zero->means[zero->count - 1];
        if (force_dot(step, step) > STEP_SIGMAS * STEP_SIGMAS * noise)
            zero_break(zero);
    }
    if (zero->count == ZERO_BLOCKS) {
        zero->count--;
        memmove(zero->times, zero->times + 1, zero->count * sizeof zero->times[0]);
        memmove(zero->means, zero->means + 1, zero->count * sizeof zero->means[0]);
    }
    zero->times[zero->count] = time;
    zero->means[zero->count++] = mean;
    zero->least_variance = noise / AXES / length;
    fit(zero);
}

void zero_drop_latest(Zero *zero)
{
    if (zero->count < 2)
        return;
    zero->count--;
    fit(zero);
}

double zero_doubt(const Zero *zero, double time)
{
    double variance = 0;
    for (size_t axis = 0; axis < AXES; axis++)
        variance += zero->weight[axis] > 0 ? pow(time - zero->at, 2) / zero->weight[axis] : 0;
    return variance;
}

Force zero_at(const Zero *zero, double time)
{
    double since = time - zero->at;
    return (Force){(float)(zero->level[AXIS_X] + zero->drift[AXIS_X] * since),
                   (float)(zero->level[AXIS_Y] + zero->drift[AXIS_Y] * since),
                   (float)(zero->level[AXIS_Z] + zero->drift[AXIS_Z] * since)};
}
