#include "dsp/sync/synchronizer.h"

#include <stdlib.h>

#include "base/macros.h"
#include "dsp/detection/evidence.h"
#include "dsp/sync/advice.h"
#include "dsp/sync/emitter.h"
#include "dsp/sync/turn_queue.h"

/* Attempts to lock come at times that grow apart by this share of the cut's age. */
#define ATTEMPT_GROWTH 0.15
#define SHORTEST_WAIT_S 0.02
#define LIVE_HELD_TURNS 512    /* before a force that is still changing has to do */
#define PROVISIONAL_SD_DEG 3.0 /* of an angle zero that is fitted to a changing engagement */
/* After a loss: backwards before giving up, and forwards before telling. */
#define COASTED_TURNS (2 * TEMPLATE_TURNS)
#define SAME_SHAPE 0.8 /* the correlation at which a new lock takes over the old angle zero */

typedef enum {
    SEEKING,
    FITTING,   /* the candidate's angle zero */
    RETRACING, /* from the candidate back to the cut's start */
    SHOWING,   /* what was retraced to the sensor's watch */
    SETTLED,   /* the lock is good, and no other is sought */
} SearchStage;

/* What belongs to one cut. */
typedef struct {
    SearchStage stage;
    double period;
    size_t flutes;
    int64_t search_from, searched_to, next_attempt;
    size_t attempts, last_attempts; /* that were made with a lock, and after the cut's end */
    bool has_lock, steady, against_prior;
    Origin origin, candidate_origin;
    unsigned lock_flags, told;
    size_t unshown; /* the last turns of the queue */
    uint64_t coasted;
    bool told_lost;
    double heading_squares, heading_weight; /* over what was retraced, weighted by its energy */
} CutState;

struct Synchronizer {
    const PipelineParams *params;
    const History *history;
    const Reporter *reporter;
    SensorWatch *watch;
    PhaseSearch search;
    OriginFinder *finder;
    Emitter *emitter;
    double given_until; /* revolutions never overlap, not even those of two cuts */
    CutState cut;
    Lock candidate;
    Follower follower, backwards;
    TurnQueue queue;
};

Synchronizer *synchronizer_create(const PipelineParams *params, PipelineInfo info,
                                  const History *history, Periodogram *periodogram,
                                  SensorWatch *watch, const Reporter *reporter, Error *error)
{
    Synchronizer *sync = calloc(1, sizeof *sync);
    if (!sync) {
        error_out_of_memory(error);
        return NULL;
    }
    sync->params = params;
    sync->history = history;
    sync->reporter = reporter;
    sync->watch = watch;
    sync->search = (PhaseSearch){.history = history, .periodogram = periodogram};
    phase_search_init(&sync->search, params, info);
    sync->queue.lag = params->hindsight.air ? TEMPLATE_TURNS : 0;
    if (!(sync->search.analyser = order_analyser_create(error)) ||
        !(sync->finder = origin_finder_create(&params->operation, error)) ||
        !(sync->emitter = emitter_create(params, history, reporter, error))) {
        synchronizer_destroy(sync);
        return NULL;
    }
    return sync;
}

static Span valid_span(const Synchronizer *sync)
{
    return (Span){history_oldest(sync->history), sync->history->released};
}

/* Angle zero takes the feed at the lock for the stated one, which may have been any before it. */
static float provisional_sd_deg(const CutState *cut)
{
    double turned = cut->heading_weight > 0 ? cut->heading_squares / cut->heading_weight : 0;
    return (float)sqrt(PROVISIONAL_SD_DEG * PROVISIONAL_SD_DEG + turned);
}

/* Gives out the turns whose end is final. */
static void give(Synchronizer *sync, const Detection *detection, SyncBudget *budget)
{
    TurnQueue *queue = &sync->queue;
    Span valid = valid_span(sync);
    if (sensor_watch_is_busy(sync->watch))
        return;
    for (; queue->ready > 1 && budget->samples > 0; turn_queue_pop(queue)) {
        TurnRecord record = *turn_queue_at(queue, 0);
        Turn turn = {record.start, turn_queue_at(queue, 1)->start - record.start};
        if (turn.length <= 0 || turn.start < sync->given_until || !turn_within(turn, valid))
            continue;
        Span span = {(int64_t)turn.start, (int64_t)(turn.start + turn.length)};
        /* Its end is the next one's start. */
        const TurnRecord *next = turn_queue_at(queue, 1);
        record.flags |= next->flags & (FLAG_UNLOCKED | FLAG_TRANSIENT);
        record.angle_sd_deg =
            next->angle_sd_deg > record.angle_sd_deg ? next->angle_sd_deg : record.angle_sd_deg;
        if (sync->cut.lock_flags & FLAG_AMBIGUOUS)
            record.angle_sd_deg = NAN;
        if (!sync->cut.steady)
            record.angle_sd_deg = hypotf(record.angle_sd_deg, provisional_sd_deg(&sync->cut));
        record.flags |= sync->cut.lock_flags | detection_flags(detection, span);
        record.flags |= sensor_watch_verdict(sync->watch)->changed ? FLAG_SENSOR_CHANGED : 0;
        emitter_process(sync->emitter, turn, valid, &record, &sync->cut.origin);
        sync->given_until = turn_queue_at(queue, 1)->start;
        budget->samples -= emitter_cost(sync->emitter, turn);
    }
}

static bool show_to_watch(Synchronizer *sync, const TurnRecord *record, double end)
{
    /* At a speed that is chatter's, the chatter repeats, and would pass for the sensor's ringing.
     */
    bool doubtful = record->flags & FLAG_UNLOCKED || sync->cut.against_prior;
    return sensor_watch_process(sync->watch, (Turn){record->start, end - record->start},
                                doubtful ? 0 : record->energy, sync->cut.flutes);
}

/* The force fades as the tool leaves the cut, and a loss there is no news. So one is told only once
 * it has lasted, or the force has grown, or the lock is regained. */
static void tell_of_loss(Synchronizer *sync)
{
    CutState *cut = &sync->cut;
    if (follower_is_lost(&sync->follower) && !cut->told_lost)
        report(sync->reporter, EVENT_LOCK_LOST, cut->search_from,
               "lock on the spindle is lost: the force no longer repeats as it did, because of "
               "chatter, a gap, or a sudden change of speed or cut. Revolutions go on at %.0f rpm, "
               "flagged unlocked",
               60 * sync->reporter->sample_rate_hz / sync->follower.tracker.turn.length);
    cut->told_lost = true;
}

/* Returns whether it has come to the end of what there is. */
static bool follow(Synchronizer *sync, const Detection *detection, SyncBudget *budget)
{
    CutState *cut = &sync->cut;
    Follower *follower = &sync->follower;
    Tracker *tracker = &follower->tracker;
    Span valid = valid_span(sync);
    follower->template.zero_variance = detection->zero_variance;
    /* After a pause longer than the history, there is nothing left to give out. */
    while (tracker->turn.start < (double)valid.from)
        tracker_step(tracker, 1, false);
    for (give(sync, detection, budget); budget->samples > 0; give(sync, detection, budget)) {
        if (!turn_within(tracker->turn, valid) || tracker->turn.start >= (double)detection->cut.to)
            return true;
        bool was_lost = follower_is_lost(follower);
        TurnRecord record = follower_process(follower, sync->history, 1);
        turn_queue_append(&sync->queue, &record);
        show_to_watch(sync, &record, tracker->turn.start);
        cut->period = tracker->turn.length;
        budget->samples -= (int64_t)cut->period;
        if (follower_is_lost(follower) && !was_lost) {
            cut->stage = SEEKING;
            cut->search_from = cut->next_attempt = (int64_t)record.start;
        }
        if (was_lost && record.energy > FADED &&
            (++cut->coasted > COASTED_TURNS || record.energy > 1 / FADED))
            tell_of_loss(sync);
    }
    return false;
}

/* Makes the candidate the lock. It has been anchored, and stands at an angle zero. */
static void adopt(Synchronizer *sync, bool same_zero)
{
    CutState *cut = &sync->cut;
    const Lock *lock = &sync->candidate;
    if (cut->has_lock)
        tell_of_loss(sync);
    if (!same_zero) {
        cut->origin = cut->candidate_origin;
        cut->steady = lock->steady;
        cut->against_prior = lock->period.against_prior;
        emitter_change_zero(sync->emitter);
    }
    Turn turn = lock->follower.tracker.turn;
    report(sync->reporter, EVENT_LOCKED, turn.start, "locked at %.0f rpm%s",
           60 * sync->reporter->sample_rate_hz / turn.length,
           !cut->steady                  ? ", with an angle zero that is provisional"
           : cut->has_lock && !same_zero ? ", with a new angle zero"
                                         : "");
    if (!same_zero)
        cut->lock_flags =
            advise_on_lock(sync->reporter, sync->params, lock, &cut->origin, cut->told);
    if (!cut->has_lock)
        advise_on_resonance(sync->reporter, sync->params, turn);
    cut->told |= cut->lock_flags | (lock->follower.zero_sd > FLAGGED_SD ? FLAG_AMBIGUOUS : 0);
    cut->flutes = lock->period.flutes;
    cut->has_lock = true;
    cut->told_lost = false;
    cut->coasted = 0;
    cut->stage = RETRACING;
    sync->follower = lock->follower;
    sync->follower.tracker.smoothed = sync->queue.lag > 0;
    sync->follower.tracker.step = (SmootherStep){0};
    sync->follower.marks_seen = 0;
    sync->backwards = sync->follower;
    tracker_step(&sync->backwards.tracker, -1, false);
    turn_queue_clear(&sync->queue);
}

/* Returns whether it has come to the cut's start, or to the revolutions that are already out. */
static bool retrace(Synchronizer *sync, const Detection *detection, SyncBudget *budget)
{
    CutState *cut = &sync->cut;
    Follower *follower = &sync->backwards;
    for (Span valid = valid_span(sync);; budget->samples -= (int64_t)cut->period) {
        Turn turn = follower->tracker.turn;
        if (budget->samples <= 0)
            return false;
        if (turn.start + turn.length / 2 <= (double)detection->cut.from ||
            turn.start < sync->given_until || turn.start < (double)sync->history->start)
            break;
        if (turn.start < (double)valid.from || sync->queue.count == TURN_QUEUE_SIZE / 2 ||
            cut->coasted == COASTED_TURNS) {
            report(sync->reporter, EVENT_NO_PERIOD, turn.start + turn.length,
                   "the spindle cannot be followed back beyond here, so the cut's earlier part has "
                   "no revolutions");
            break;
        }
        if (!turn_within(turn, valid)) {
            tracker_step(&follower->tracker, -1, false);
            continue;
        }
        TurnRecord record = follower_process(follower, sync->history, -1);
        turn_queue_prepend(&sync->queue, &record);
        if (record.followed && isfinite(record.toolpath.heading_deg)) {
            cut->heading_squares += record.energy * pow(record.toolpath.heading_deg, 2);
            cut->heading_weight += record.energy;
        }
        cut->coasted += follower_is_lost(follower);
    }
    turn_queue_flush(&sync->queue, -1);
    cut->unshown = MIN(sync->queue.count, sensor_watch_backlog(sync->watch, cut->period));
    cut->coasted = 0;
    cut->stage = SHOWING;
    return true;
}

/* Returns whether it has come to the end. */
static bool show_retraced(Synchronizer *sync, SyncBudget *budget)
{
    CutState *cut = &sync->cut;
    TurnQueue *queue = &sync->queue;
    for (; cut->unshown && budget->samples > 0; cut->unshown--) {
        size_t i = queue->count - cut->unshown;
        double end = cut->unshown > 1 ? turn_queue_at(queue, i + 1)->start
                                      : sync->follower.tracker.turn.start;
        if (show_to_watch(sync, turn_queue_at(queue, i), end) && budget->samples < INT64_MAX / 2)
            budget->samples = 0;
    }
    if (!cut->unshown)
        cut->stage = cut->steady ? SETTLED : SEEKING;
    return !cut->unshown;
}

/* Brings the candidate to the angle zero that has been found for it. */
static void anchor(Synchronizer *sync)
{
    Origin *origin = &sync->cut.candidate_origin;
    Follower *follower = &sync->candidate.follower;
    follower_shift(follower, origin->turns);
    Harmonics reference = follower_harmonics(follower);
    bool tool = origin->kind == ANGLE_ZERO_TOOL;
    if (!follower->uses_template)
        reference.has_axis[AXIS_X] = false;
    double later = direction_init(&follower->direction, &reference, sync->candidate.period.flutes,
                                  tool ? &sync->params->operation : NULL, &origin->cut);
    follower_shift(follower, later);
    origin->first_tooth_deg -= 360 * later;
    /* With no direction to hold it, an onset's angle is only that of the pulse. */
    bool known = tool || follower->tacho_pulses || follower->direction.kind != DIRECTION_NONE;
    follower_anchor(follower, known ? hypot(origin->sd, later / SURE_SIGMAS) : NAN);
}

/* After a loss, a force of the old shape has the old angle zero, even if the feed has turned. */
static bool take_over_zero(Synchronizer *sync)
{
    const Follower *old = &sync->follower;
    Follower *follower = &sync->candidate.follower;
    if (!sync->cut.has_lock || !sync->cut.steady || !old->uses_template || !follower->uses_template)
        return false;
    Harmonics before = follower_harmonics(old), now = follower_harmonics(follower);
    double correlation, turns = harmonics_align(&before, &now, &correlation);
    if (correlation < SAME_SHAPE && direction_turn_reference(&old->direction, &now, &before))
        turns = harmonics_align(&before, &now, &correlation);
    if (correlation < SAME_SHAPE)
        return false;
    follower_shift(follower, turns);
    follower_take_over(follower, old, 1 - correlation * correlation);
    return true;
}

static bool attempt(Synchronizer *sync, const Detection *detection, Span span, bool hurried)
{
    CutState *cut = &sync->cut;
    if (cut->period > 0 && !hurried)
        span.from = MAX(span.from, span.to - (int64_t)(SEARCHED_TURNS * cut->period));
    LockRequest request = {span, span.from >= detection->zeroed_from, hurried,
                           cut->has_lock ? sync->follower.tracker.usual_length : 0};
    Lock *lock = &sync->candidate;
    if (span.to <= span.from)
        return false;
    bool locked = phase_search_process(&sync->search, &request, lock);
    if (!cut->has_lock)
        cut->period = lock->period.length;
    if (!locked)
        return false;
    /* The speed before a loss is the prior, so it cannot vouch for itself. */
    lock->period.ambiguous |= cut->has_lock && cut->lock_flags & FLAG_AMBIGUOUS;
    if (take_over_zero(sync)) {
        adopt(sync, true);
    } else if (!lock->follower.uses_template) {
        cut->candidate_origin = (Origin){.kind = ANGLE_ZERO_TACHO};
        anchor(sync);
        adopt(sync, false);
    } else {
        Harmonics harmonics = follower_harmonics(&lock->follower);
        origin_finder_start(sync->finder, &harmonics, lock->follower.tacho_pulses == 1,
                            lock->steady);
        cut->stage = FITTING;
    }
    return true;
}

static Span searched_span(const Synchronizer *sync, const Detection *detection)
{
    int64_t from = MAX(sync->cut.search_from, detection->cut.from);
    return (Span){MAX(from, history_oldest(sync->history)), detection->cut.to};
}

/* Tries the later half of the cut so far. */
static void seek(Synchronizer *sync, const Detection *detection)
{
    CutState *cut = &sync->cut;
    if (sync->history->released < cut->next_attempt || detection->cut.to == cut->searched_to)
        return;
    cut->searched_to = detection->cut.to;
    Span span = searched_span(sync, detection);
    double age = (double)(span.to - span.from), rate_hz = sync->reporter->sample_rate_hz;
    double depth = (double)history_depth(sync->history);
    double wait = fmax(ATTEMPT_GROWTH * age, SHORTEST_WAIT_S * rate_hz);
    wait = fmin(wait, ATTEMPT_GROWTH * depth / 4) / (cut->has_lock ? 2 : 1);
    cut->next_attempt = sync->history->released + (int64_t)wait;

    double held_turns = sync->queue.lag ? TURN_QUEUE_SIZE / 3 : LIVE_HELD_TURNS;
    bool overdue = !cut->has_lock && (age > (1 - ATTEMPT_GROWTH) * depth ||
                                      (cut->period > 0 && age > held_turns * cut->period));
    /* After an upset a short stretch will do, unless the spindle has become much slower. */
    bool briefly = cut->has_lock && cut->attempts++ % 2 == 0;
    span.from =
        span.to -
        (int64_t)(briefly ? fmin(age, (1 + SURE_SIGMAS * RPM_ERROR) * TEMPLATE_TURNS * cut->period)
                          : age / 2);
    attempt(sync, detection, span, overdue);
}

/* A cut that ended before it was seen steady is likeliest to be so in its middle. Returns
 * false when no attempt is left. */
static bool seek_in_whole(Synchronizer *sync, const Detection *detection)
{
    static const struct {
        int part; /* the span is the cut's length over this */
        bool hurried;
    } attempts[] = {{2, false}, {6, false}, {1, false}, {2, true}, {1, true}};
    if (sync->cut.has_lock || sync->cut.last_attempts == COUNT_OF(attempts))
        return false;
    Span cut = searched_span(sync, detection);
    size_t i = sync->cut.last_attempts++;
    int64_t margin = (cut.to - cut.from - (cut.to - cut.from) / attempts[i].part) / 2;
    attempt(sync, detection, (Span){cut.from + margin, cut.to - margin}, attempts[i].hurried);
    return true;
}

bool synchronizer_process(Synchronizer *sync, const Detection *detection, SyncBudget budget)
{
    CutState *cut = &sync->cut;
    bool ended = !detection->cutting;
    bool checking = sensor_watch_step(sync->watch);
    while (budget.samples == INT64_MAX && sensor_watch_step(sync->watch))
        continue;
    if (cut->stage == SEEKING && !ended)
        seek(sync, detection);
    else if (cut->stage == SEEKING && seek_in_whole(sync, detection))
        return false;
    for (; cut->stage == FITTING && budget.fit_steps > 0; budget.fit_steps--)
        if (origin_finder_step(sync->finder, &cut->candidate_origin)) {
            anchor(sync);
            adopt(sync, false);
        }
    if ((cut->stage == RETRACING && !retrace(sync, detection, &budget)) ||
        (cut->stage == SHOWING && (checking || !show_retraced(sync, &budget))))
        return false;
    bool caught_up = !cut->has_lock || follow(sync, detection, &budget);
    if (!ended || !caught_up || cut->stage == FITTING || !sensor_watch_finish(sync->watch))
        return false;
    if (cut->has_lock) {
        turn_queue_append(&sync->queue, &(TurnRecord){.start = sync->follower.tracker.turn.start});
        turn_queue_flush(&sync->queue, 1);
        give(sync, detection, &(SyncBudget){.samples = INT64_MAX});
    }
    return true;
}

void synchronizer_summarise(Synchronizer *sync, const Detection *detection, CutSummary *summary)
{
    emitter_finish(sync->emitter, detection->cut, summary);
    if (!summary->revolutions)
        report(sync->reporter, EVENT_NO_PERIOD, detection->cut.from,
               "the force does not repeat, so the cut has no revolutions: it is turning or "
               "chatter, or lasts under three revolutions. %s tacho "
               "channel gives revolutions in any cut",
               sync->params->operation.cut.rpm > 0 ? "A" : "For milling, cut.rpm helps; a");
    sync->cut = (CutState){0};
    turn_queue_clear(&sync->queue);
}

void synchronizer_destroy(Synchronizer *sync)
{
    if (!sync)
        return;
    order_analyser_destroy(sync->search.analyser);
    origin_finder_destroy(sync->finder);
    emitter_destroy(sync->emitter);
    free(sync);
}

double synchronizer_period(const Synchronizer *sync)
{
    return sync->cut.period;
}

bool synchronizer_locked(const Synchronizer *sync)
{
    return sync->cut.has_lock && !follower_is_lost(&sync->follower);
}
