#include "dsp/sync/tracker.h"

#include <math.h>

#include "base/macros.h"

/* What a spindle's speed control is expected to do. More than this shows as surprise. */
#define WANDER 0.001
#define WANDER_HZ 3.0

#define LEAST_LIKENESS 0.5
#define LEAST_GAIN 0.05
#define SURPRISE_SIGMAS 3.0
#define LARGEST_JUMP (10.0 / 360) /* in one turn, for its angles to be trusted */
#define TRIES 4
#define USUAL_TURNS 24
#define FADE 0.8 /* a ramp does not last, and unseen it must not run away */

void tracker_init(Tracker *tracker, Turn turn, double sample_rate_hz)
{
    /* The wander's own phase advance in a turn. Where it is large, as at low speed, the change of
     * speed in one turn says nothing of the next. */
    double advance = 2 * M_PI * WANDER_HZ * turn.length / sample_rate_hz;
    *tracker = (Tracker){
        .turn = turn,
        .usual_length = turn.length,
        .covariance = {{1e-4}, {0, 1e-5}, {0, 0, 1e-7}},
        .jerk_variance = WANDER * WANDER * pow(fmin(advance, 0.3), 3),
        .speed_variance = WANDER * WANDER * pow(fmin(advance, 1), 3),
    };
}

static void correct(Tracker *tracker, double lag, double variance, double centre)
{
    double(*covariance)[3] = tracker->covariance;
    const double sensitivity[3] = {1, centre, centre * (centre - 1) / 2};
    double cross[3] = {0}, expected = 0;
    for (size_t i = 0; i < 3; i++) {
        for (size_t j = 0; j < 3; j++)
            cross[i] += covariance[i][j] * sensitivity[j];
        expected += sensitivity[i] * cross[i];
    }
    /* A surprise means that the spindle did more than was allowed for: trust the past less. */
    double surprise = lag * lag / (SURPRISE_SIGMAS * SURPRISE_SIGMAS * (expected + variance));
    double inflation = CLAMP(surprise, 1, 100);
    double scale = inflation / (inflation * expected + variance);
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            covariance[i][j] = inflation * (covariance[i][j] - cross[i] * cross[j] * scale);

    double length = tracker->turn.length, step = scale * lag * length;
    tracker->turn.start += CLAMP(cross[0] * step, -0.2 * length, 0.2 * length);
    tracker->turn.length += CLAMP(cross[1] * step, -0.05 * length, 0.05 * length);
    tracker->stretch = CLAMP(tracker->stretch + cross[2] * step, -0.02 * length, 0.02 * length);
}

Sighting tracker_observe(Tracker *tracker, Pattern *pattern, const History *history, Span valid)
{
    PatternTraits traits = pattern_traits(pattern);
    Match match = pattern_match(pattern, history, tracker->turn);
    double moved = 0;
    for (int try = 1; try < TRIES && match.complete && fabs(match.lag) > traits.reach; try++) {
        double further = moved + CLAMP(match.lag, -3 * traits.reach, 3 * traits.reach);
        Turn turn = {tracker->turn.start + further * tracker->turn.length, tracker->turn.length};
        if (!turn_within(turn, valid))
            break;
        match = pattern_match(pattern, history, turn);
        moved = further;
    }
    if (!match.complete || match.likeness < LEAST_LIKENESS || match.gain < LEAST_GAIN) {
        tracker->stretch *= FADE;
        return (Sighting){match, false};
    }
    double before = tracker->turn.start;
    correct(tracker, moved + match.lag, match.lag_variance, traits.centre);
    tracker->usual_length += (tracker->turn.length - tracker->usual_length) / USUAL_TURNS;
    return (Sighting){match,
                      fabs(tracker->turn.start - before) < LARGEST_JUMP * tracker->turn.length};
}

Sighting tracker_coast(const Tracker *tracker, Pattern *pattern, const History *history)
{
    return (Sighting){pattern_match(pattern, history, tracker->turn), false};
}

void tracker_hold(Tracker *tracker)
{
    tracker->turn.length = tracker->usual_length;
    tracker->stretch = 0;
}

void tracker_step(Tracker *tracker, int direction)
{
    Turn *turn = &tracker->turn;
    if (direction > 0)
        turn->start += turn->length;
    turn->length += direction * tracker->stretch;
    if (direction < 0)
        turn->start -= turn->length;

    double(*covariance)[3] = tracker->covariance, moved[3][3] = {{0}};
    const double motion[3][3] = {{1, direction, direction < 0}, {0, 1, direction}, {0, 0, 1}};
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++)
            for (size_t k = i; k < 3; k++)
                moved[i][j] += motion[i][k] * covariance[k][j];
    for (size_t i = 0; i < 3; i++)
        for (size_t j = i; j < 3; j++) {
            double sum = 0;
            for (size_t k = j; k < 3; k++)
                sum += moved[i][k] * motion[j][k];
            covariance[i][j] = covariance[j][i] = sum;
        }
    covariance[1][1] += tracker->speed_variance;
    covariance[2][2] += tracker->jerk_variance;
}

double tracker_doubt(const Tracker *tracker)
{
    return sqrt(tracker->covariance[0][0]);
}
