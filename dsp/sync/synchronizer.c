#include "dsp/sync/synchronizer.h"

#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/sync/advice.h"
#include "dsp/sync/emitter.h"
#include "dsp/sync/lock.h"

#define FIRST_ATTEMPT_S 0.02
#define LONGEST_WAIT_S 0.5
#define ATTEMPT_GROWTH 0.15
#define MOST_HELD_TURNS 512 /* before a force that is still changing has to do */
#define RELOCK_TURNS 100
#define RELOCK_S 0.5
#define MOST_RETRACED 2048
/* A miss counts twice and a match takes one off, since after a sudden change of speed the pattern
 * can match again by chance. */
#define MISSES_TO_LOSE 8
#define COASTED_BACK 128 /* misses */
#define LARGEST_DOUBT (10.0 / 360)
#define UPDATE_TURNS 16
#define STEADY_GROWTH 0.04
#define SILENT 1e-3 /* of the pattern's energy */
#define FAINT 0.25
#define LONGEST_EXIT 32 /* turns */

typedef enum {
    SEARCHING,
    FOLLOWING,
    LOST, /* revolutions go on at the last speed, flagged, while it searches */
} State;

typedef struct {
    double start;
    unsigned flags;
} TurnMark;

/* What belongs to one cut. */
typedef struct {
    State state;
    double period;
    int64_t search_from, next_attempt;
    Lock lock;
    bool counted;       /* whether this lock's revolutions go into the mean */
    double mean_energy; /* of the pattern whose revolutions do */
    bool has_pending;
    TurnMark pending; /* the revolution whose end is not yet known */
    unsigned attempts;
    int misses, changes;
    uint64_t lost_turns;
    bool told_lost, drifting;
} Pass;

struct Synchronizer {
    const PipelineParams *params;
    const History *history;
    const Reporter *reporter;
    Locker *locker;
    Emitter *emitter;
    double given_until; /* revolutions never overlap, not even those of two cuts */
    Pass pass;
    TurnMark retraced[MOST_RETRACED];
};

Synchronizer *synchronizer_create(const PipelineParams *params, PipelineInfo info,
                                  const History *history, Correlator *correlator,
                                  const Reporter *reporter, Error *error)
{
    Synchronizer *sync = calloc(1, sizeof *sync);
    if (!sync) {
        error_out_of_memory(error);
        return NULL;
    }
    sync->params = params;
    sync->history = history;
    sync->reporter = reporter;
    if (!(sync->locker = locker_create(params, info, history, correlator, error)) ||
        !(sync->emitter = emitter_create(params, history, reporter, error))) {
        synchronizer_destroy(sync);
        return NULL;
    }
    return sync;
}

static Span valid_span(const Synchronizer *sync, const Detection *detection)
{
    return (Span){history_oldest(sync->history), detection->released};
}

static int count_miss(int misses, Sighting sighting)
{
    if (!sighting.match.complete)
        return misses;
    return sighting.followed ? MAX(misses - 1, 0) : MIN(misses + 2, COASTED_BACK);
}

static unsigned flags_of(Sighting sighting, int misses)
{
    if (!sighting.match.complete)
        return 0;
    return (misses ? FLAG_UNLOCKED : 0) | (sighting.match.changed ? FLAG_TRANSIENT : 0);
}

/* Gives out the pending revolution, which ends where the next one starts. */
static void give_until(Synchronizer *sync, const Detection *detection, double end)
{
    Pass *pass = &sync->pass;
    const Lock *lock = &pass->lock;
    Turn turn = {pass->pending.start, end - pass->pending.start};
    Span valid = valid_span(sync, detection);
    if (!pass->has_pending || turn.length <= 0 || !turn_within(turn, valid))
        return;
    unsigned flags = pass->pending.flags | lock->origin.flags | (lock->steady ? 0 : FLAG_SETTLING) |
                     (lock->unsure || lock->chattering || lock->against_hint ? FLAG_AMBIGUOUS : 0) |
                     (turn.start < (double)detection->zeroed_from ? FLAG_UNZEROED : 0);
    emitter_process(sync->emitter, turn, valid, flags, &lock->origin, pass->counted);
    sync->given_until = end;
}

static void push(Synchronizer *sync, const Detection *detection, TurnMark mark)
{
    give_until(sync, detection, mark.start);
    sync->pass.pending = mark;
    sync->pass.has_pending = mark.start >= sync->given_until;
}

/* Follows the spindle back from a new lock, and gives out what it finds in order. */
static void retrace(Synchronizer *sync, const Detection *detection)
{
    Pass *pass = &sync->pass;
    Span valid = valid_span(sync, detection);
    Tracker *ahead = &pass->lock.tracker, tracker = *ahead;
    if (turn_within(tracker.turn, valid))
        tracker_observe(&tracker, pass->lock.pattern, sync->history, valid);
    pass->has_pending = false;

    size_t count = 0;
    for (int misses = 0;;) {
        tracker_step(&tracker, -1);
        Turn turn = tracker.turn;
        if (!turn_within(tracker.turn, valid) || turn.start < sync->given_until ||
            turn.start + turn.length <= (double)detection->cut.from)
            break;
        if (count == MOST_RETRACED || misses == COASTED_BACK) {
            report(sync->reporter, EVENT_NO_PERIOD, turn.start + turn.length,
                   "the spindle cannot be followed back beyond here, so the cut's earlier part has "
                   "no revolutions");
            break;
        }
        /* Once lost, it could only find the pattern again on the wrong tooth. */
        Sighting sighting =
            misses < MISSES_TO_LOSE
                ? tracker_observe(&tracker, pass->lock.pattern, sync->history, valid)
                : tracker_coast(&tracker, pass->lock.pattern, sync->history);
        if (sighting.match.complete && sighting.match.energy < SILENT)
            break;
        misses = count_miss(misses, sighting);
        if (misses >= MISSES_TO_LOSE)
            tracker_hold(&tracker);
        sync->retraced[count++] = (TurnMark){tracker.turn.start, flags_of(sighting, misses)};
    }
    while (count > 0)
        push(sync, detection, sync->retraced[--count]);
}

static void tell_of_loss(Synchronizer *sync)
{
    Pass *pass = &sync->pass;
    if (pass->state == LOST && !pass->told_lost)
        report(sync->reporter, EVENT_LOCK_LOST, pass->search_from,
               "lock on the spindle is lost: the force no longer repeats as it did, because of "
               "chatter, a gap, or a sudden change of speed or cut. Revolutions go on at %.0f rpm, "
               "flagged unlocked",
               60 * sync->reporter->sample_rate_hz / pass->lock.tracker.turn.length);
    pass->told_lost = true;
}

static void adopt(Synchronizer *sync, const Detection *detection, const Lock *lock)
{
    Pass *pass = &sync->pass;
    /* A mean has one angle zero. Of two, the steady and then the heavier part of the cut wins. */
    double energy = lock->steady ? pattern_traits(lock->pattern).energy : 0;
    if (!lock->kept_origin) {
        pass->counted = energy >= pass->mean_energy;
        pass->mean_energy = fmax(energy, pass->mean_energy);
        if (pass->counted)
            emitter_restart_mean(sync->emitter);
    }
    tell_of_loss(sync);
    advise_on_lock(sync->reporter, sync->params, lock,
                   pass->state == SEARCHING ? NULL : &pass->lock);
    pass->lock = *lock;
    pass->state = FOLLOWING;
    pass->misses = pass->changes = 0;
    pass->lost_turns = 0;
    pass->told_lost = pass->drifting = false;
    retrace(sync, detection);
}

static bool attempt(Synchronizer *sync, const Detection *detection, Span span, Patience patience)
{
    Pass *pass = &sync->pass;
    LockRequest request = {.span = span,
                           .valid = valid_span(sync, detection),
                           .zeroed = span.from >= detection->zeroed_from,
                           .patience = patience,
                           .before = pass->state == LOST ? &pass->lock : NULL};
    Lock lock;
    if (span.to <= span.from || !locker_process(sync->locker, &request, &lock, &pass->period))
        return false;
    adopt(sync, detection, &lock);
    return true;
}

static Span searched_span(const Synchronizer *sync, const Detection *detection)
{
    int64_t from = MAX(sync->pass.search_from, detection->cut.from);
    return (Span){MAX(from, history_oldest(sync->history)), detection->cut.to};
}

/* Tries the later half of the cut so far, at times that grow apart. */
static void search(Synchronizer *sync, const Detection *detection)
{
    Pass *pass = &sync->pass;
    if (detection->released < pass->next_attempt)
        return;
    Span span = searched_span(sync, detection);
    double age = (double)(span.to - span.from), rate_hz = sync->reporter->sample_rate_hz;
    double depth = (double)history_depth(sync->history);
    /* After an upset a short stretch will do, unless the spindle has become much slower. */
    bool briefly = pass->state == LOST && (pass->attempts++ % 2 == 0);
    if (briefly)
        age = fmin(age, fmax(RELOCK_TURNS * pass->period, RELOCK_S * rate_hz));
    double wait = CLAMP(ATTEMPT_GROWTH * age, FIRST_ATTEMPT_S * rate_hz, LONGEST_WAIT_S * rate_hz);
    wait /= pass->state == LOST ? 2 : 1;
    pass->next_attempt = detection->released + (int64_t)fmin(wait, depth / 20);

    bool overdue =
        pass->state == SEARCHING &&
        (age > 0.85 * depth || (pass->period > 0 && age > MOST_HELD_TURNS * pass->period));
    /* Once the cut's start has left the history, all that is in it is late enough. */
    bool all_late = age > 0.98 * depth;
    span.from = span.to - (int64_t)(all_late ? 0.9 * age : age / 2);
    attempt(sync, detection, span, overdue ? ACCEPT_CHANGING : ACCEPT_STEADY);
}

/* The pattern stays as it is for as long as it serves, so that angle zero cannot creep. */
static void keep_up_pattern(Pass *pass, Sighting sighting)
{
    Pattern *pattern = pass->lock.pattern;
    if (sighting.followed)
        pattern_keep(pattern);
    pass->changes = sighting.match.changed ? pass->changes + 1 : MAX(pass->changes - 1, 0);
    bool due = pass->changes >= UPDATE_TURNS / 2 || pass->drifting;
    if (!due || pattern_rows(pattern) < UPDATE_TURNS)
        return;
    bool updated = pattern_update(pattern, UPDATE_TURNS);
    pass->drifting = updated && fabs(pattern_traits(pattern).growth) > STEADY_GROWTH;
    pass->changes = 0;
}

static void watch_lock(Synchronizer *sync, Sighting sighting)
{
    Pass *pass = &sync->pass;
    Tracker *tracker = &pass->lock.tracker;
    pass->misses = count_miss(pass->misses, sighting);
    if (pass->state == FOLLOWING &&
        (pass->misses >= MISSES_TO_LOSE || tracker_doubt(tracker) > LARGEST_DOUBT)) {
        pass->state = LOST;
        tracker_hold(tracker);
        pass->search_from = pass->next_attempt = (int64_t)tracker->turn.start;
    }
    /* The pattern fades with the force as the tool leaves the cut, and that is no news. So a loss
     * is told only once it has lasted, or the force has grown, or the lock is regained. */
    if (pass->state == LOST && sighting.match.energy > FAINT &&
        (++pass->lost_turns > LONGEST_EXIT || sighting.match.energy > 1 / FAINT))
        tell_of_loss(sync);
}

static void follow(Synchronizer *sync, const Detection *detection)
{
    Pass *pass = &sync->pass;
    Tracker *tracker = &pass->lock.tracker;
    Span valid = valid_span(sync, detection);
    /* After a pause longer than the history, there is nothing left to give out. */
    while (tracker->turn.start < (double)valid.from)
        tracker_step(tracker, 1);
    while (turn_within(tracker->turn, valid) && tracker->turn.start < (double)detection->cut.to) {
        Sighting sighting = pass->state == FOLLOWING
                                ? tracker_observe(tracker, pass->lock.pattern, sync->history, valid)
                                : tracker_coast(tracker, pass->lock.pattern, sync->history);
        watch_lock(sync, sighting);
        unsigned flags = flags_of(sighting, pass->misses) |
                         (pass->state == LOST ? FLAG_UNLOCKED : 0) |
                         (pass->drifting ? FLAG_TRANSIENT : 0);
        push(sync, detection, (TurnMark){tracker->turn.start, flags});
        keep_up_pattern(pass, sighting);
        tracker_step(tracker, 1);
    }
    pass->period = tracker->turn.length;
}

void synchronizer_process(Synchronizer *sync, const Detection *detection)
{
    Pass *pass = &sync->pass;
    if (pass->state != FOLLOWING || !pass->lock.steady)
        search(sync, detection);
    if (pass->state != SEARCHING)
        follow(sync, detection);
}

/* A cut that ended before it was seen steady is likeliest to be so in its middle. */
static void search_whole(Synchronizer *sync, const Detection *detection)
{
    Span cut = searched_span(sync, detection);
    int64_t eighth = (cut.to - cut.from) / 8;
    const Span spans[] = {{cut.from + 3 * eighth, cut.to - 3 * eighth},
                          {cut.from + 2 * eighth, cut.to - 2 * eighth},
                          cut};
    for (Patience patience = ACCEPT_STEADY; patience <= ACCEPT_CHANGING; patience++)
        for (size_t i = patience == ACCEPT_CHANGING; i < COUNT_OF(spans); i++)
            if (attempt(sync, detection, spans[i], patience))
                return;
}

void synchronizer_finish(Synchronizer *sync, const Detection *detection, CutSummary *summary)
{
    Pass *pass = &sync->pass;
    if (pass->state == SEARCHING)
        search_whole(sync, detection);
    if (pass->state != SEARCHING) {
        follow(sync, detection);
        give_until(sync, detection, pass->lock.tracker.turn.start);
    }
    emitter_finish(sync->emitter, summary);
    if (!summary->revolutions)
        report(sync->reporter, EVENT_NO_PERIOD, detection->cut.from,
               "the force does not repeat, so the cut has no revolutions: it is turning or "
               "chatter, or lasts under three revolutions. For milling, cut.rpm helps");
    *pass = (Pass){0};
}

void synchronizer_destroy(Synchronizer *sync)
{
    if (!sync)
        return;
    locker_destroy(sync->locker);
    emitter_destroy(sync->emitter);
    free(sync);
}

double synchronizer_period(const Synchronizer *sync)
{
    return sync->pass.period;
}

bool synchronizer_locked(const Synchronizer *sync)
{
    return sync->pass.state == FOLLOWING;
}
