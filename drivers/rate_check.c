#include "drivers/rate_check.h"

#include <math.h>
#include <string.h>

/* How much the least lag may vary from window to window: three ticks of Windows' timer. */
#define JITTER_S 0.05
/* Twice the most by which NTP slews the computer's clock, which is far more than a quartz errs. */
#define CLOCK_TOLERANCE 1e-3
/* The steps of a ramp have slopes within this share of the whole one's. */
#define SLOPE_TOLERANCE 0.3
/* A reader that is away for more of a window sets the pace itself. */
#define MAX_AWAY_SHARE 0.5

/* With the tolerances above, these find errors of 10, 1.1 and 0.2 %. */
static const double window_s[RATE_CHECK_SCALES] = {0.5, 5, 50};

static double slope_between(Arrival from, Arrival to)
{
    return (to.lag_s - from.lag_s) / (to.clock_s - from.clock_s);
}

/* The slope of the lag if it ramps, and else 0. */
static double ramp_of(const LagWindows *windows)
{
    const Arrival *points = windows->closed, *last = points + RATE_CHECK_WINDOWS - 1;
    double slope = slope_between(*points, *last);
    for (const Arrival *point = points; point < last; point++) {
        double step_s = point[1].clock_s - point->clock_s;
        if (fabs(slope) <= CLOCK_TOLERANCE + JITTER_S / step_s ||
            fabs(slope_between(point[0], point[1]) / slope - 1) > SLOPE_TOLERANCE)
            return 0;
    }
    /* A backlog that is being made up ramps too, but only down to where the lag has been. */
    return slope > 0 || last->lag_s < windows->floor_s - JITTER_S ? slope : 0;
}

static void forget_oldest(LagWindows *windows)
{
    windows->floor_s = fmin(windows->floor_s, windows->closed[0].lag_s);
    memmove(windows->closed, windows->closed + 1, --windows->closed_count * sizeof(Arrival));
}

static double close_window(LagWindows *windows, double clock_s)
{
    if (windows->away_s > MAX_AWAY_SHARE * (clock_s - windows->start_s)) {
        while (windows->closed_count > 0)
            forget_oldest(windows);
        windows->floor_s = fmin(windows->floor_s, windows->earliest.lag_s);
        return 0;
    }
    if (windows->closed_count == RATE_CHECK_WINDOWS)
        forget_oldest(windows);
    windows->closed[windows->closed_count++] = windows->earliest;
    return windows->closed_count == RATE_CHECK_WINDOWS ? ramp_of(windows) : 0;
}

static double add_arrival(LagWindows *windows, double length_s, Arrival arrival, double away_s)
{
    windows->away_s += away_s;
    if (windows->open && arrival.clock_s < windows->start_s + length_s) {
        if (arrival.lag_s < windows->earliest.lag_s)
            windows->earliest = arrival;
        return 0;
    }
    double slope = 0;
    if (windows->open)
        slope = close_window(windows, arrival.clock_s);
    else
        windows->floor_s = INFINITY;
    windows->open = true;
    windows->start_s = arrival.clock_s;
    windows->away_s = 0;
    windows->earliest = arrival;
    return slope;
}

double rate_check_add(RateCheck *check, double clock_s, double stream_s, double away_s)
{
    double ratio = 1;
    for (size_t i = 0; i < RATE_CHECK_SCALES; i++) {
        double slope = add_arrival(&check->scales[i], window_s[i],
                                   (Arrival){clock_s, clock_s - stream_s}, away_s);
        if (slope != 0)
            ratio = 1 - slope;
    }
    return ratio;
}
