/* The three force axes. After compensation x points along the feed, y is normal to it and z lies
 * along the tool. */
#pragma once

#include <stdbool.h>

enum {
    AXIS_X,
    AXIS_Y,
    AXIS_Z,
    AXES
};

/* One sample of force in newtons, or of moment in newton metres, indexed by axis. The fourth
 * element is zero: it makes the sample one SSE register, so that arithmetic works on all axes at
 * once. */
typedef float Force __attribute__((vector_size(16)));
#define FORCE_LANES 4

static inline bool any_axis(const bool has[AXES])
{
    return has[AXIS_X] || has[AXIS_Y] || has[AXIS_Z];
}

static inline void force_store(double values[AXES], Force force)
{
    for (int axis = 0; axis < AXES; axis++)
        values[axis] = force[axis];
}

static inline float force_sum(Force force)
{
    return force[AXIS_X] + force[AXIS_Y] + force[AXIS_Z];
}

/* Lane by lane, and `b` where `a` is NaN. Written so, each is one instruction. */
static inline Force force_lower(Force a, Force b)
{
    Force lower;
    for (int lane = 0; lane < FORCE_LANES; lane++)
        lower[lane] = a[lane] < b[lane] ? a[lane] : b[lane];
    return lower;
}

static inline Force force_higher(Force a, Force b)
{
    Force higher;
    for (int lane = 0; lane < FORCE_LANES; lane++)
        higher[lane] = a[lane] > b[lane] ? a[lane] : b[lane];
    return higher;
}

static inline float force_dot(Force a, Force b)
{
    return force_sum(a * b);
}

static inline float force_square(Force force)
{
    return force_sum(force * force);
}
