#include "dsp/sync/tracker.h"

#include <math.h>

#include "base/macros.h"
#include "dsp/statistics/significance.h"

/* What a spindle's speed control is expected to do. More than this shows as surprise. */
#define WANDER 0.001
#define WANDER_HZ 3.0
/* In radians of the wander. Past this, one turn's change of speed says nothing of the next. */
#define COHERENT_ADVANCE 0.3
#define LARGEST_STEP 0.05 /* of the length, in one correction: no spindle changes faster */
#define USUAL_TURNS 24    /* that the speed is averaged over, to carry on with after a loss */
#define FADE 0.8          /* a ramp does not last, and unseen it must not run away */

void tracker_init(Tracker *tracker, Turn turn, double sample_rate_hz)
{
    double advance = 2 * M_PI * WANDER_HZ * turn.length / sample_rate_hz;
    double wander = WANDER * WANDER;
    *tracker = (Tracker){
        .turn = turn,
        .usual_length = turn.length,
        /* The period is known to a few times the wander, and so is a ramp of ten turns. */
        .covariance = {{100 * wander}, {0, 10 * wander}, {0, 0, wander / 10}},
        .jerk_variance = wander * pow(fmin(advance, COHERENT_ADVANCE), 3),
        .speed_variance = wander * pow(fmin(advance, 1), 3),
    };
}

static double project(const Tracker *tracker, const double *sensitivity, double *cross)
{
    double expected = 0;
    for (size_t i = 0; i < TRACK_STATES; i++) {
        cross[i] = 0;
        for (size_t j = 0; j < TRACK_STATES; j++)
            cross[i] += tracker->covariance[i][j] * sensitivity[j];
        expected += sensitivity[i] * cross[i];
    }
    return expected;
}

static void correct(Tracker *tracker, const double *sensitivity, double innovation, double variance)
{
    double cross[TRACK_STATES], scale = 1 / (project(tracker, sensitivity, cross) + variance);
    for (size_t i = 0; i < TRACK_STATES; i++)
        for (size_t j = 0; j < TRACK_STATES; j++)
            tracker->covariance[i][j] -= cross[i] * cross[j] * scale;
    double length = tracker->turn.length;
    double *states[TRACK_MOTION] = {&tracker->turn.start, &tracker->turn.length, &tracker->stretch};
    for (size_t i = 0; i < TRACK_MOTION; i++) {
        double limit = i == TRACK_START ? 0.5 : LARGEST_STEP;
        double change = length * CLAMP(cross[i] * scale * innovation, -limit, limit);
        *states[i] += change;
        tracker->step.correction[i] += (float)change;
    }
    tracker->stretch = CLAMP(tracker->stretch, -LARGEST_STEP * length, LARGEST_STEP * length);
    tracker->offset += cross[TRACK_OFFSET] * scale * innovation;
}

void tracker_observe_lag(Tracker *tracker, double lag, double variance, double place,
                         bool on_template)
{
    const double sensitivity[TRACK_STATES] = {1, place, place * (place - 1) / 2,
                                              -(double)on_template};
    double cross[TRACK_STATES], expected = project(tracker, sensitivity, cross);
    /* A surprise means that the spindle did more than was allowed for: trust its past less. What is
     * known of the offset stays. */
    double surprise = lag * lag / (SURE_SIGMAS * SURE_SIGMAS * (expected + variance));
    double inflation = fmax(surprise, 1);
    const double *offset = tracker->covariance[TRACK_OFFSET];
    for (size_t i = 0; inflation > 1 && i < TRACK_MOTION; i++)
        for (size_t j = 0; j < TRACK_MOTION; j++) {
            double shared =
                offset[TRACK_OFFSET] > 0 ? offset[i] * offset[j] / offset[TRACK_OFFSET] : 0;
            tracker->covariance[i][j] += (inflation - 1) * (tracker->covariance[i][j] - shared);
            tracker->step.gain[i][j] /= (float)inflation;
        }
    correct(tracker, sensitivity, lag, variance);
}

void tracker_observe_offset(Tracker *tracker, double error, double variance)
{
    correct(tracker, (const double[TRACK_STATES]){[TRACK_OFFSET] = 1}, error, variance);
}

void tracker_loosen_offset(Tracker *tracker, double variance)
{
    tracker->covariance[TRACK_OFFSET][TRACK_OFFSET] += variance;
}

void tracker_shift(Tracker *tracker, double turns)
{
    tracker->turn.start += turns * tracker->turn.length;
    tracker->offset += turns;
}

void tracker_hold(Tracker *tracker)
{
    tracker->turn.length = tracker->usual_length;
    tracker->stretch = 0;
}

/* The gain is `moved` transposed, over the predicted covariance, which is inverted by cofactors. */
static void set_smoother_gain(Tracker *tracker, double moved[][TRACK_STATES])
{
    double(*p)[TRACK_STATES] = tracker->covariance, inverse[TRACK_MOTION][TRACK_MOTION];
    for (size_t i = 0; i < TRACK_MOTION; i++)
        for (size_t j = 0; j < TRACK_MOTION; j++)
            inverse[i][j] = p[(i + 1) % 3][(j + 1) % 3] * p[(i + 2) % 3][(j + 2) % 3] -
                            p[(i + 1) % 3][(j + 2) % 3] * p[(i + 2) % 3][(j + 1) % 3];
    double determinant =
        p[0][0] * inverse[0][0] + p[0][1] * inverse[0][1] + p[0][2] * inverse[0][2];
    for (size_t i = 0; determinant > 0 && i < TRACK_MOTION; i++)
        for (size_t j = 0; j < TRACK_MOTION; j++)
            tracker->step.gain[i][j] =
                (float)((moved[0][i] * inverse[0][j] + moved[1][i] * inverse[1][j] +
                         moved[2][i] * inverse[2][j]) /
                        determinant);
}

void tracker_step(Tracker *tracker, int direction, bool measured)
{
    Turn *turn = &tracker->turn;
    if (measured)
        tracker->usual_length += (turn->length - tracker->usual_length) / USUAL_TURNS;
    else
        tracker->stretch *= FADE;
    if (direction > 0)
        turn->start += turn->length;
    turn->length = CLAMP(turn->length + direction * tracker->stretch, tracker->usual_length / 2,
                         2 * tracker->usual_length);
    if (direction < 0)
        turn->start -= turn->length;

    double(*covariance)[TRACK_STATES] = tracker->covariance,
    moved[TRACK_STATES][TRACK_STATES] = {{0}};
    const double motion[TRACK_STATES][TRACK_STATES] = {
        {1, direction, direction < 0}, {0, 1, direction}, {0, 0, 1}, {0, 0, 0, 1}};
    for (size_t i = 0; i < TRACK_STATES; i++)
        for (size_t j = 0; j < TRACK_STATES; j++)
            for (size_t k = i; k < TRACK_STATES; k++)
                moved[i][j] += motion[i][k] * covariance[k][j];
    for (size_t i = 0; i < TRACK_STATES; i++)
        for (size_t j = i; j < TRACK_STATES; j++) {
            double sum = 0;
            for (size_t k = j; k < TRACK_STATES; k++)
                sum += moved[i][k] * motion[j][k];
            covariance[i][j] = covariance[j][i] = sum;
        }
    covariance[TRACK_LENGTH][TRACK_LENGTH] += tracker->speed_variance;
    covariance[TRACK_STRETCH][TRACK_STRETCH] += tracker->jerk_variance;
    tracker->step = (SmootherStep){0};
    if (tracker->smoothed)
        set_smoother_gain(tracker, moved);
}

double tracker_phase_stddev(const Tracker *tracker)
{
    return sqrt(tracker->covariance[TRACK_START][TRACK_START]);
}

void smoother_step_back(const SmootherStep *step, double change[TRACK_MOTION])
{
    double total[TRACK_MOTION];
    for (size_t i = 0; i < TRACK_MOTION; i++)
        total[i] = change[i] + step->correction[i];
    for (size_t i = 0; i < TRACK_MOTION; i++)
        change[i] =
            step->gain[i][0] * total[0] + step->gain[i][1] * total[1] + step->gain[i][2] * total[2];
}
