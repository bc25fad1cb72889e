#include "dsp/sync/follower.h"

#include "base/macros.h"
#include "dsp/cutting/angles.h"
#include "dsp/sync/tacho.h"

/* Half the variance. At a wrong speed, less than that can match by chance. */
#define LEAST_LIKENESS M_SQRT1_2
/* In one turn. After a larger one, another tooth may be followed. */
#define LARGEST_JUMP (10.0 / 360)
/* A miss counts twice and a match takes one off, since after a sudden change of speed the template
 * can match again by chance. */
#define MISSES_TO_LOSE 8
#define SEED_TURNS 4 /* the fewest whose differences say anything of the noise */
/* A tool that vibrates enters and leaves the cut elsewhere, by up to a few times this. */
#define CHATTER_BIAS (3.0 / 360)
#define CHANGE_BIAS (2.0 / 360) /* of the loop's lag, when the force has just changed entirely */
/* Of the force, by which it has changed. That is remembered for as long as a slow change takes to
 * show again. */
#define TRANSIENT 0.05
#define RECENT_TURNS GROUP_TURNS

void follower_anchor(Follower *follower, double zero_sd)
{
    follower->anchored = true;
    follower->directed = follower->direction.kind != DIRECTION_NONE;
    follower->zero_sd = follower->swamped ? hypot(zero_sd, CHATTER_BIAS) : zero_sd;
    follower->reference_offset = follower->tracker.offset;
    follower->reference_energy = follower->template.energy;
    follower->reference_repeating = template_repeating(&follower->template);
    follower->toolpath = direction_toolpath(&follower->direction);
    template_place(&follower->template, follower->tracker.offset);
}

Harmonics follower_harmonics(const Follower *follower)
{
    Harmonics harmonics = follower->form;
    template_harmonics(&follower->template, follower->tracker.offset, &harmonics);
    return harmonics;
}

bool follower_is_lost(const Follower *follower)
{
    return follower->misses >= MISSES_TO_LOSE;
}

static void read_direction(Follower *follower, double lag_variance)
{
    Tracker *tracker = &follower->tracker;
    Harmonics harmonics = follower_harmonics(follower);
    DirectionReading reading = direction_measure(&follower->direction, &harmonics);
    follower->directed = reading.measured;
    if (reading.measured && !follower->tacho_pulses)
        tracker_observe_offset(tracker, reading.zero,
                               reading.noise_gain * lag_variance / follower->template.turns);
    if (reading.slip != 0 && !follower->tacho_pulses) {
        follower_shift(follower, reading.slip);
        follower->misses += 2;
    }
    follower->bias_sd = follower->tacho_pulses ? 0 : reading.bias_sd;
    follower->toolpath = direction_toolpath(&follower->direction);
    template_place(&follower->template, tracker->offset);
}

/* A turn of the feed by an angle changes the force by that share, and moves the pulse by as much.
 * Where nothing else measures the angle, the pulse has to stand for it. */
static void loosen_offset(Follower *follower, double change)
{
    if (follower->directed || follower->tacho_pulses)
        tracker_loosen_offset(&follower->tracker, change / (TURN_RAD * TURN_RAD));
}

void follower_shift(Follower *follower, double turns)
{
    turns = remainder(turns, 1);
    follower->marks_seen = 0;
    tracker_shift(&follower->tracker, turns);
    follower->tacho_phase -= turns;
}

void follower_take_over(Follower *follower, const Follower *old, double change)
{
    follower->direction = old->direction;
    follower_anchor(follower, old->zero_sd);
    follower->reference_offset += old->reference_offset - old->tracker.offset;
    follower->reference_energy = old->reference_energy;
    loosen_offset(follower, change);
    Tracker *tracker = &follower->tracker;
    double before = tracker->offset;
    read_direction(follower, pow(tracker_phase_stddev(tracker), 2));
    tracker->turn.start += (tracker->offset - before) * tracker->turn.length;
}

static bool read_tacho(Follower *follower, const History *history)
{
    Tracker *tracker = &follower->tracker;
    TachoReading reading =
        tacho_measure(history, tracker->turn, follower->tacho_pulses, follower->tacho_phase,
                      LARGEST_JUMP + SURE_SIGMAS * tracker_phase_stddev(tracker));
    if (reading.count)
        tracker_observe_lag(tracker, reading.lag, reading.variance, reading.place, false);
    return reading.count;
}

/* Chatter is not independent from one order to the next, so the template can be surer of a lag than
 * it should. The second differences of the lags show their true scatter. */
static double lag_variance_of(Follower *follower, Turn turn, const Measurement *measurement)
{
    const Tracker *tracker = &follower->tracker;
    double mark = turn.start + (measurement->lag + tracker->offset) * turn.length;
    double bend = (mark - 2 * follower->marks[0] + follower->marks[1]) / turn.length;
    follower->marks[1] = follower->marks[0];
    follower->marks[0] = mark;
    if (++follower->marks_seen > 2)
        follower->scatter +=
            (bend * bend / 6 - follower->scatter) / fmin(follower->marks_seen - 2, RECENT_TURNS);
    return fmax(measurement->lag_variance, follower->scatter - tracker->speed_variance);
}

/* Returns whether the turn was like the template, and where it was expected. */
static bool read_template(Follower *follower, const History *history, Measurement *measurement)
{
    Tracker *tracker = &follower->tracker;
    Template *template = &follower->template;
    Turn sampled = tracker->turn;
    *measurement = template_match(template, history, sampled, -tracker->offset);
    if (!measurement->complete || follower_is_lost(follower)) {
        follower->marks_seen = 0;
        return false;
    }
    double lag = measurement->lag + tracker->offset;
    double variance = lag_variance_of(follower, sampled, measurement);
    /* A first template is the plain mean at the spectrum's period: one turn may be mostly chatter.
     */
    bool seeding = !follower->anchored && template->noise_turns < SEED_TURNS;
    follower->likeness +=
        (fmin(measurement->likeness, 2) - follower->likeness) * template_repeating(template);
    follower->likeness = seeding ? 1 : follower->likeness;
    bool alike =
        follower->likeness > LEAST_LIKENESS &&
        (measurement->change == 0 || !follower->anchored || measurement->likeness > LEAST_LIKENESS);
    double change = alike && follower->anchored ? measurement->change : 0;
    loosen_offset(follower, change);
    if (alike && !seeding)
        tracker_observe_lag(tracker, lag, variance, template->centre, true);

    double moved = (tracker->turn.start - sampled.start +
                    template->centre * (tracker->turn.length - sampled.length)) /
                   sampled.length;
    bool followed = alike && fabs(moved) < LARGEST_JUMP;
    follower->recent_change += followed ? sqrt(change) : 0;
    if (template_update(template, moved - tracker->offset, followed, change > 0) &&
        follower->anchored)
        read_direction(follower, measurement->lag_variance);
    return followed;
}

static void grade(const Follower *follower, TurnRecord *record)
{
    double tracking_sd = tracker_phase_stddev(&follower->tracker);
    double scatter =
        follower->uses_template && !follower->tacho_pulses
            ? 1 - fmin(template_repeating(&follower->template), follower->reference_repeating)
            : 0;
    const double parts[] = {tracking_sd, LEAST_CHANGE / TURN_RAD, CHATTER_BIAS * scatter};
    double variance = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        variance += parts[i] * parts[i];
    /* An angle that is only the pulse's has no standard deviation, but can be tracked badly. */
    bool known = !isnan(follower->zero_sd);
    double steady_sd = known ? sqrt(variance + follower->zero_sd * follower->zero_sd) : tracking_sd;
    /* Where teeth overlap, the pulse is a ripple on the mean force, and a change moves it more. */
    const Template *template = &follower->template;
    double lag_sd = follower->uses_template ? CHANGE_BIAS * follower->recent_change *
                                                  sqrt(template->power / template->energy)
                                            : 0;
    double sd = known ? hypot(hypot(steady_sd, follower->bias_sd), lag_sd) : tracking_sd;
    record->angle_sd_deg = known ? (float)(360 * fmin(sd, 0.5)) : NAN;
    /* A change within the difference between two turns of the steady cut is none. */
    bool changing =
        follower->recent_change > fmax(TRANSIENT, sqrt(2 * (1 - follower->reference_repeating)));
    if (follower->misses || tracking_sd > SURE_SIGMAS * FLAGGED_SD)
        record->flags |= FLAG_UNLOCKED;
    else if (steady_sd > FLAGGED_SD && (!changing || follower->zero_sd > FLAGGED_SD))
        record->flags |= FLAG_AMBIGUOUS;
    if (changing || (sd > FLAGGED_SD && !record->flags))
        record->flags |= FLAG_TRANSIENT;
}

TurnRecord follower_process(Follower *follower, const History *history, int direction)
{
    Tracker *tracker = &follower->tracker;
    Measurement measurement = {.complete = true, .energy = 1};
    follower->recent_change *= 1 - 1.0 / RECENT_TURNS;
    bool pulsed =
        follower->tacho_pulses && !follower_is_lost(follower) && read_tacho(follower, history);
    bool matched = follower->uses_template && read_template(follower, history, &measurement);
    /* A gap or a pulse that is left out is no miss while the tracker can bridge it. */
    bool bridged = (!measurement.complete || follower->tacho_pulses) &&
                   tracker_phase_stddev(tracker) < LARGEST_JUMP;
    if (pulsed || matched)
        follower->misses = MAX(follower->misses - 1, 0);
    else if (!bridged)
        follower->misses = MIN(follower->misses + 2, MISSES_TO_LOSE);
    if (tracker_phase_stddev(tracker) > LARGEST_JUMP)
        follower->misses = MISSES_TO_LOSE;

    TurnRecord record = {
        .start = tracker->turn.start,
        .pulse_shift_deg = (float)round(360 * (follower->reference_offset - tracker->offset)),
        .toolpath = follower->toolpath,
        .step = tracker->step,
        .energy = measurement.complete && follower->uses_template
                      ? (float)(measurement.energy * follower->template.energy /
                                follower->reference_energy)
                      : 1,
        .followed = pulsed || matched,
    };
    grade(follower, &record);
    if (follower_is_lost(follower)) {
        tracker_hold(tracker);
        record.toolpath = UNKNOWN_TOOLPATH;
        record.step = (SmootherStep){0};
    }
    tracker_step(tracker, direction, record.followed);
    return record;
}
