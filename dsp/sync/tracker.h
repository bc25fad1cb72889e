/* The one Kalman filter that follows the spindle from a revolution to the next, forwards or
 * backwards. Its state is a revolution's start, length and change of length, and the place of the
 * tool's angle zero in the template. Every measurement comes with its variance, in turns. */
#pragma once

#include "dsp/resample.h"

enum {
    TRACK_START,
    TRACK_LENGTH,
    TRACK_STRETCH,
    TRACK_MOTION, /* the three above */
    TRACK_OFFSET = TRACK_MOTION,
    TRACK_STATES
};

/* What a Rauch-Tung-Striebel smoother needs of a step. Both are in samples. */
typedef struct {
    float gain[TRACK_MOTION][TRACK_MOTION]; /* from a change here to one in the turn before */
    float correction[TRACK_MOTION];         /* that this turn's measurements made */
} SmootherStep;

typedef struct {
    Turn turn;
    double stretch; /* by which each turn is longer than the one before */
    double offset;
    double covariance[TRACK_STATES][TRACK_STATES];
    double usual_length;                  /* over the last few dozen turns that were followed */
    double jerk_variance, speed_variance; /* what the spindle may do in one turn */
    bool smoothed;                        /* whether `step` is wanted */
    SmootherStep step;
} Tracker;

void tracker_init(Tracker *tracker, Turn turn, double sample_rate_hz);
/* The tool passed a mark this much later than expected, `place` into the turn. With `on_template`
 * the mark is the template's, and moves with the offset. */
void tracker_observe_lag(Tracker *tracker, double lag, double variance, double place,
                         bool on_template);
/* The offset is larger by this much. */
void tracker_observe_offset(Tracker *tracker, double error, double variance);
/* The template has changed, which may have moved the offset. */
void tracker_loosen_offset(Tracker *tracker, double variance);
/* Makes the turns start so much later, in the same template. */
void tracker_shift(Tracker *tracker, double turns);
/* From now on it keeps the usual length: the last turns before a loss are the least sure. */
void tracker_hold(Tracker *tracker);
/* Goes on to the next turn (1) or back to the one before (-1). */
void tracker_step(Tracker *tracker, int direction, bool measured);
/* Of the turn's start, in turns. */
double tracker_phase_stddev(const Tracker *tracker);

/* One step of the smoother, against the tracker's direction: from the change that later turns have
 * made to a turn, to the change of the turn that the tracker came from. */
void smoother_step_back(const SmootherStep *step, double change[TRACK_MOTION]);
