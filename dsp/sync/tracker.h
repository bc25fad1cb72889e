/* Follows the spindle from one revolution to the next, forwards or backwards: a Kalman filter on a
 * revolution's start, length and change of length, which each revolution's lag corrects. */
#pragma once

#include "dsp/sync/pattern.h"

typedef struct {
    Turn turn;
    double stretch;                       /* by which each turn is longer than the one before */
    double usual_length;                  /* over the last few dozen turns that were followed */
    double covariance[3][3];              /* of the three, in turns */
    double jerk_variance, speed_variance; /* what the spindle may do in one turn */
} Tracker;

typedef struct {
    Match match;
    bool followed; /* the turn is like the pattern, and was where it was expected */
} Sighting;

void tracker_init(Tracker *tracker, Turn turn, double sample_rate_hz);
/* Compares the current turn with the pattern, and moves it to where it fits. It must lie within
 * `valid`. */
Sighting tracker_observe(Tracker *tracker, Pattern *pattern, const History *history, Span valid);
/* Compares it, but leaves it where it is. */
Sighting tracker_coast(const Tracker *tracker, Pattern *pattern, const History *history);
/* From now on it keeps the usual length: the last turns before a loss are the least sure. */
void tracker_hold(Tracker *tracker);
/* Goes on to the next turn (1) or back to the one before (-1). */
void tracker_step(Tracker *tracker, int direction);
/* The standard deviation of the turn's start, in turns. */
double tracker_doubt(const Tracker *tracker);
