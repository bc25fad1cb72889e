#include "dsp/detection/zero.h"

#include <math.h>

#include "base/macros.h"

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

static void fit_axis(Zero *zero, size_t axis, size_t count, double least_variance)
{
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

    double slope = ty / tt, weight = tt / fmax((yy - slope * ty) / (n - 2), least_variance);
    if (weight < zero->earlier_weight[axis] && count < ZERO_BLOCKS)
        return;
    /* The drift is carried on through a cut that may be a hundred times as long as the air was,
     * so a slope that could be chance is shrunk to nothing. */
    double significance = slope * slope * weight, needed = 2 + 2 / (n - 2);
    zero->drift[axis] = significance > needed ? slope * (1 - needed / significance) : 0;
    zero->weight[axis] = weight;
}

void zero_add_block(Zero *zero, double time, Force mean, double noise, double length)
{
    if (zero->count) {
        Force step = mean - zero->means[(zero->count - 1) % ZERO_BLOCKS];
        if (force_dot(step, step) > STEP_SIGMAS * STEP_SIGMAS * noise)
            zero_break(zero);
    }
    zero->times[zero->count % ZERO_BLOCKS] = time;
    zero->means[zero->count++ % ZERO_BLOCKS] = mean;

    size_t count = MIN(zero->count, ZERO_BLOCKS);
    zero->at = 0;
    for (size_t i = 0; i < count; i++)
        zero->at += zero->times[i];
    zero->at /= (double)count;
    for (size_t axis = 0; axis < AXES; axis++)
        fit_axis(zero, axis, count, noise / AXES / length);
    zero->known = true;
}

Force zero_at(const Zero *zero, double time)
{
    double since = time - zero->at;
    return (Force){(float)(zero->level[AXIS_X] + zero->drift[AXIS_X] * since),
                   (float)(zero->level[AXIS_Y] + zero->drift[AXIS_Y] * since),
                   (float)(zero->level[AXIS_Z] + zero->drift[AXIS_Z] * since)};
}
