#include "dsp/sync/lock.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/sync/shape.h"
#include "dsp/sync/steady.h"

#define SPEED_MARGIN 1.1
/* Enough revolutions to tell the teeth apart, unless that takes long. */
#define WANTED_TURNS 16
#define WANTED_S 0.5
#define LEAST_TURNS 4
#define MOST_TURNS 64
#define SEED_TURNS 3
#define LEAST_REPEATING 0.25
#define SAME_SHAPE 0.8
#define SAME_SPEED 0.003

struct Locker {
    const History *history;
    Correlator *correlator;
    PipelineInfo info;
    double rate_hz, band; /* in cycles a sample */
    PeriodPrior prior;
    OriginFinder *finder;
    Pattern *patterns[2]; /* the one in use must outlive an attempt that fails */
    size_t spare;
};

Locker *locker_create(const PipelineParams *params, PipelineInfo info, const History *history,
                      Correlator *correlator, Error *error)
{
    Locker *locker = malloc(sizeof *locker);
    if (!locker) {
        error_out_of_memory(error);
        return NULL;
    }
    double rate_hz = params->layout.sample_rate_hz, hint_rpm = params->operation.cut.rpm;
    double exact = params->compensation.method == COMPENSATION_LOWPASS ? LOWPASS_EXACT : 1;
    *locker = (Locker){
        .history = history,
        .correlator = correlator,
        .info = info,
        .rate_hz = rate_hz,
        .band = exact * info.band_hz / rate_hz,
        .prior = {.sample_rate_hz = rate_hz,
                  .flutes = params->operation.tool.flutes,
                  .hint = hint_rpm > 0 ? 60 / hint_rpm * rate_hz : 0,
                  .shortest = 60 / (MAX_RPM * SPEED_MARGIN) * rate_hz,
                  .longest = 60 / MIN_RPM * SPEED_MARGIN * rate_hz},
    };
    if (!(locker->finder = origin_finder_create(&params->operation, error)) ||
        !(locker->patterns[0] = pattern_create(error)) ||
        !(locker->patterns[1] = pattern_create(error))) {
        locker_destroy(locker);
        return NULL;
    }
    return locker;
}

/* Follows up to `count` turns from `first`, and makes their mean the pattern. */
static bool follow_and_learn(Locker *locker, Pattern *pattern, Span valid, Turn *first,
                             size_t count)
{
    Turn turns[PATTERN_ROWS];
    size_t seen = 0, followed = 0;
    Tracker tracker;
    for (tracker_init(&tracker, *first, locker->rate_hz);
         seen < count && turn_within(tracker.turn, valid); tracker_step(&tracker, 1)) {
        Sighting sighting = tracker_observe(&tracker, pattern, locker->history, valid);
        seen += sighting.match.complete;
        if (sighting.followed && turn_within(tracker.turn, valid))
            turns[followed++] = tracker.turn;
    }
    if (followed < 2 || 4 * followed < 3 * seen)
        return false;
    for (size_t i = 0; i < followed; i++)
        if (pattern_sample(pattern, locker->history, turns[i]))
            pattern_keep(pattern);
    if (pattern_rows(pattern) < 2)
        return false;
    pattern_learn(pattern);
    *first = (Turn){turns[0].start, turns[MIN(followed - 1, SEED_TURNS)].length};
    return true;
}

/* Learns the pattern from the last turns of the span. Gives the first of them. */
static bool learn(Locker *locker, const LockRequest *request, double length, size_t count,
                  Turn *first, Harmonics *harmonics)
{
    Pattern *pattern = locker->patterns[locker->spare];
    pattern_reset(pattern, length, locker->band);
    count = MIN(count, PATTERN_ROWS);
    double start = (double)request->span.to - 3 - 1.002 * length * (double)count;
    *first = (Turn){fmax(start, (double)request->valid.from + 1), length};
    Tracker seed;
    tracker_init(&seed, *first, locker->rate_hz);
    for (; pattern_rows(pattern) < SEED_TURNS && turn_within(seed.turn, request->valid);
         tracker_step(&seed, 1))
        if (pattern_sample(pattern, locker->history, seed.turn))
            pattern_keep(pattern);
    if (!pattern_rows(pattern))
        return false;
    pattern_learn(pattern);

    for (int pass = 0; pass < 2; pass++)
        if (!follow_and_learn(locker, pattern, request->valid, first, count))
            return false;
    *harmonics = (Harmonics){.zeroed = request->zeroed};
    memcpy(harmonics->has_axis, locker->info.has_axis, sizeof harmonics->has_axis);
    pattern_harmonics(pattern, harmonics);
    return pattern_traits(pattern).repeating > LEAST_REPEATING;
}

/* Whether the span's level allows a lock at this length. Gives the turns to learn from. */
static bool is_ready(const Locker *locker, const LockRequest *request, double length, size_t *count,
                     bool *steady)
{
    size_t turns = (size_t)((double)(request->span.to - request->span.from) / length);
    size_t half = MIN(turns / 2, MOST_TURNS);
    if (!half)
        return false;
    Level level = steady_judge(locker->history, request->span.to, length, half);
    *steady = level == LEVEL_STEADY;
    *count = request->patience == ACCEPT_STEADY ? half : turns;
    if (request->patience == ACCEPT_CHANGING)
        return level != LEVEL_ERRATIC;
    double wanted = CLAMP(WANTED_S * locker->rate_hz / length, LEAST_TURNS, WANTED_TURNS);
    return *steady && half >= (size_t)wanted;
}

static bool choose_multiple(Locker *locker, const LockRequest *request, Period *period, Lock *lock)
{
    size_t count;
    Turn first;
    Harmonics harmonics;
    bool sure;
    if (!is_ready(locker, request, period->length, &count, &lock->steady) ||
        !learn(locker, request, period->length, count, &first, &harmonics))
        return false;
    period->multiple =
        origin_finder_multiple(locker->finder, &harmonics, period, &locker->prior, &sure);
    lock->unsure = !sure;
    return true;
}

/* What a lock that follows a loss must have in common with the one before. Chatter has neither,
 * though it can repeat as well as any cut. */
typedef enum {
    KEEP_SHAPE,
    KEEP_SHAPE_OR_SPEED,
} Likeness;

static bool find_origin(Locker *locker, const Lock *before, Likeness needed,
                        const Harmonics *harmonics, double length, Lock *lock)
{
    if (before) {
        Harmonics old;
        pattern_harmonics(before->pattern, &old);
        double correlation, turns = harmonics_align(&old, harmonics, &correlation);
        lock->kept_origin = correlation > SAME_SHAPE;
        if (lock->kept_origin) {
            lock->origin = before->origin;
            lock->origin.turns = turns;
            lock->steady = before->steady;
            lock->unsure = before->unsure;
            lock->chattering = before->chattering;
            return true;
        }
        if (needed == KEEP_SHAPE || fabs(length / before->tracker.turn.length - 1) > SAME_SPEED)
            return false;
    }
    lock->origin = origin_finder_process(locker->finder, harmonics);
    return true;
}

static bool try_lock(Locker *locker, const LockRequest *request, double hint, Likeness needed,
                     Lock *lock, double *length)
{
    PeriodPrior prior = locker->prior;
    prior.hint = hint;
    Period period;
    size_t count;
    bool steady;
    if (!period_find(locker->correlator, locker->history, request->span, &prior, &period))
        return false;
    LockRequest at_once = {.span = request->span, .patience = ACCEPT_CHANGING};
    if (!request->before && is_ready(locker, &at_once, period.length, &count, &steady))
        *length = period.length *
                  (double)(period.multiple ? period.multiple : MAX(locker->prior.flutes, 1));

    Lock found = {.pattern = locker->patterns[locker->spare],
                  .against_hint = period.against_hint && !request->before};
    if (!period.multiple && !choose_multiple(locker, request, &period, &found))
        return false;
    double revolution = period.length * (double)period.multiple;
    Turn first;
    Harmonics harmonics;
    if (!is_ready(locker, request, revolution, &count, &found.steady) ||
        !learn(locker, request, revolution, count, &first, &harmonics) ||
        !find_origin(locker, request->before, needed, &harmonics, revolution, &found))
        return false;

    pattern_rotate(found.pattern, found.origin.turns);
    first.start += found.origin.turns * first.length;
    tracker_init(&found.tracker, first, locker->rate_hz);
    /* The mean may show the run-out that noise had hidden. */
    if (found.unsure && period.multiple > 1)
        found.unsure = harmonics_uneven_share(&harmonics, period.multiple) <
                       0.02 + 3 * (1 / pattern_traits(found.pattern).repeating - 1) / (double)count;
    found.unsure |= period.doubtful && !found.kept_origin;
    if (!found.kept_origin && found.origin.kind == ANGLE_ZERO_ONSET)
        found.chattering = shape_suggests_chatter(
            &harmonics, prior.flutes, pattern_traits(found.pattern).repeating, hint > 0);
    locker->spare ^= 1;
    *lock = found;
    *length = revolution;
    return true;
}

bool locker_process(Locker *locker, const LockRequest *request, Lock *lock, double *length)
{
    if (!request->before)
        return try_lock(locker, request, locker->prior.hint, KEEP_SHAPE, lock, length);
    /* A new shape must show its speed by itself: at half the speed, a tooth takes as long as a
     * revolution did. */
    return try_lock(locker, request, request->before->tracker.turn.length, KEEP_SHAPE, lock,
                    length) ||
           try_lock(locker, request, 0, KEEP_SHAPE_OR_SPEED, lock, length);
}

void locker_destroy(Locker *locker)
{
    if (!locker)
        return;
    origin_finder_destroy(locker->finder);
    pattern_destroy(locker->patterns[0]);
    pattern_destroy(locker->patterns[1]);
    free(locker);
}
