/* Compares the rate at which scans arrive with the rate that their source states.
 *
 * A scan's lag is its time of arrival less its time by the stated rate. Buffers and scheduling only
 * ever add to it, so the least lag in a window follows the source's clock: it stays level at the
 * true rate, and ramps at any other. A stall is a step and a backlog a transient, and so a ramp
 * counts only when it holds over several windows. Short windows find a gross error soon, and long
 * ones a small error. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define RATE_CHECK_SCALES 3
#define RATE_CHECK_WINDOWS 4

typedef struct {
    double clock_s, lag_s;
} Arrival;

typedef struct {
    bool open;
    double start_s, away_s; /* of the open window */
    Arrival earliest;
    Arrival closed[RATE_CHECK_WINDOWS]; /* the earliest of each, oldest first */
    size_t closed_count;
    double floor_s; /* the least lag before those */
} LagWindows;

/* It starts zeroed. */
typedef struct {
    LagWindows scales[RATE_CHECK_SCALES];
} RateCheck;

/* Takes a block that arrived at `clock_s` and ends at `stream_s` by the stated rate. `away_s` is
 * the time since the last in which nobody was reading. Returns the measured rate over the stated
 * one if this block shows them to differ, and else 1. */
double rate_check_add(RateCheck *check, double clock_s, double stream_s, double away_s);
