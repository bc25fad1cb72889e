/* Time for pacing and timeouts. It never jumps, and its origin is arbitrary. */
#pragma once

#include <time.h>

static inline double clock_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* A signal may end the sleep early. */
static inline void clock_sleep_s(double duration_s)
{
    if (duration_s <= 0)
        return;
    time_t whole = (time_t)duration_s;
    nanosleep(&(struct timespec){whole, (long)(1e9 * (duration_s - (double)whole))}, NULL);
}
