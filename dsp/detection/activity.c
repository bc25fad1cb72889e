#include "dsp/detection/activity.h"

#include "base/macros.h"

/* The CUSUM's reference, in variances of the air: half-way to the faintest cut that counts. */
#define REFERENCE 1.5
/* No frame counts for more, so a click weighs little beside teeth that cut 3 % of the time. */
#define LOUDEST_FRAME 50.0
/* Of a cut's vibration. When that has stopped, so much of a mean may be left by heat. */
#define CREEP 0.5
#define RINGING 0.02 /* of the RMS force: what a sensor may ring on with after the last touch */

void activity_reset(Activity *activity)
{
    *activity = (Activity){activity->baseline, activity->probe, activity->frame,
                           .patience = activity->patience};
}

int64_t change_point(const History *history, Span span, int64_t frame, bool backwards, Force level,
                     double noise)
{
    span.from = MAX(span.from, history_oldest(history));
    int64_t best = backwards ? span.to : span.from;
    double sum = 0, highest = 0;
    for (int64_t done = 0; done < span.to - span.from; done += frame) {
        Span part = backwards ? (Span){MAX(span.to - done - frame, span.from), span.to - done}
                              : (Span){span.from + done, MIN(span.from + done + frame, span.to)};
        Tally tally = tally_of(part, history_stats(history, part));
        if (tally.count > 0)
            sum += fmin(tally_power(&tally, level) / noise, LOUDEST_FRAME) - REFERENCE;
        if (sum > highest) {
            highest = sum;
            best = backwards ? part.from : part.to;
        }
    }
    return best;
}

static Force zero_under(const Activity *activity, const Tally *block)
{
    return baseline_at(activity->baseline, span_middle(block->span)).zero;
}

/* The variance that a block must exceed by REFERENCE to be more than air. */
static double air_level(const Activity *activity)
{
    double threshold_n = activity->baseline->params->threshold_n;
    return threshold_n > 0 ? threshold_n * threshold_n / REFERENCE
                           : baseline_noise(activity->baseline);
}

static void take_as_air(Activity *activity, const Tally *block)
{
    if (activity->unlearnt.count > 0)
        baseline_learn(activity->baseline, &activity->unlearnt);
    activity->unlearnt = *block;
    activity->state = ACTIVITY_AIR;
    activity->cusum = 0;
}

/* Air after a load. Its first block is learnt at once, as the next is judged by it. */
static void take_as_new_air(Activity *activity, const Tally *block, const Span *load)
{
    activity->unlearnt.count = 0;
    baseline_restart(activity->baseline, block->span.from, block->variance, load);
    baseline_learn(activity->baseline, block);
    take_as_air(activity, &activity->unlearnt);
}

/* A lighter cut is as rough as the cut was, in proportion. A reading that would then vibrate more
 * than the air, and does not, is what the cut has left behind: heat, as a rule. */
static bool has_fallen_silent(const Activity *activity, const Tally *force)
{
    double noise = air_level(activity);
    double roughness = exp(activity->log_variance / activity->force.count) - noise;
    return force->variance < REFERENCE * noise &&
           force_square(force->mean) * roughness >
               noise * tally_power(&activity->force, (Force){0});
}

static void add_to_cut(Activity *activity, const Tally *reading)
{
    Tally force = *reading;
    force.mean -= zero_under(activity, reading);
    /* Winsorised, so that a spike does not make the rest of the cut seem to have faded. */
    double excess = tally_power(&force, (Force){0}) /
                    (LOUDEST_FRAME * tally_power(&activity->force, (Force){0}));
    if (activity->force.count > 0 && excess > 1) {
        force.variance /= excess;
        force.mean /= (float)sqrt(excess);
    }
    activity->log_variance =
        (activity->force.count > 0 ? activity->log_variance : 0) +
        force.count * log(baseline_floor(activity->baseline, force.within, force.mean));
    tally_add(&activity->force, &force);

    /* The zero's own doubt counts too, but can never reach the force: a steady force stays one. */
    const Tally *cut = &activity->force;
    double power = tally_power(cut, (Force){0});
    double doubt = baseline_at(activity->baseline, (double)reading->span.to).variance;
    activity->allowed = fmin(FADED * FADED * power + CREEP * CREEP * cut->within +
                                 SURE_SIGMAS * SURE_SIGMAS * doubt,
                             CREEP * CREEP * power);
    if (has_fallen_silent(activity, &force))
        activity->allowed = CREEP * CREEP * power;
    activity->at_work = fmax(activity->allowed, LOUDEST_FRAME * air_level(activity));
    activity->tail = (Stretch){0};
}

/* In the history, which has had the zero taken off unless the user has turned that off. */
static Force level_of_air(const Activity *activity)
{
    return activity->baseline->params->zero ? (Force){0}
                                            : zero_under(activity, &activity->last_block);
}

int64_t activity_start_within(const Activity *activity, Span span)
{
    return MIN(change_point(activity->probe.history, span, activity->frame, true,
                            level_of_air(activity), air_level(activity)),
               span.to - 1);
}

/* `noise` is that of the air just before. */
static void start_load(Activity *activity, const Tally *block, double noise)
{
    Span since = {activity->reading.span.from, block->span.to};
    if (activity->unlearnt.count > 0)
        since.from = activity->unlearnt.span.from;
    int64_t start = change_point(activity->probe.history, since, activity->frame, true,
                                 level_of_air(activity), noise);
    activity->state = ACTIVITY_LOADED;
    activity->unlearnt.count = 0;
    activity->air_follows = false;
    activity->hum = activity->baseline->hum.model;
    activity->span = (Span){MIN(start, block->span.to - 1), MAX(start, block->span.from) + 1};
    activity->force = tally_from(start);
    add_to_cut(activity, &activity->reading);
}

static void watch_air(Activity *activity, const Tally *block, bool declared_cut)
{
    Baseline *baseline = activity->baseline;
    double noise = air_level(activity), power = block->variance + baseline_load(baseline, block);
    activity->cusum = CLAMP(activity->cusum + power / noise - REFERENCE, 0, REFERENCE);
    if (activity->cusum == 0 && !declared_cut) {
        take_as_air(activity, block);
        return;
    }
    if (activity->state == ACTIVITY_AIR) {
        activity->reading = tally_from(block->span.from);
        activity->tail = (Stretch){0};
        activity->shaking = 0;
    }
    Tally steady = stretch_as_block(&activity->tail);
    bool alike = stretch_add(&activity->tail, block, baseline);
    if (!alike && steady.count > 2 * block->count)
        activity->shaking = steady.variance;
    activity->state = ACTIVITY_SUSPECT;
    Tally *since = &activity->reading;
    tally_add(since, block);

    double doubt = baseline_at(baseline, span_middle(since->span)).variance;
    double load = fmax(baseline_load(baseline, since) - SURE_SIGMAS * SURE_SIGMAS * doubt, 0);
    bool violent = baseline->params->threshold_n == 0 &&
                   evidence_of_violence(fmin(block->variance, activity->last_block.variance),
                                        baseline->quietest + noise - baseline->noise);
    if (declared_cut || violent || evidence_of_cut(baseline, since, load, noise)) {
        start_load(activity, block, fmax(activity->shaking, noise));
    } else if (steady.count >= LONGEST_PAUSE_S * baseline->rate_hz && alike) {
        baseline_restart(baseline, steady.span.from, steady.variance, NULL);
        activity->unlearnt = steady;
        take_as_air(activity, block);
    } else if (since->count >= 2 * LONGEST_PAUSE_S * baseline->rate_hz) {
        *since = activity->tail.tally;
    }
}

static bool is_at_work(const Activity *activity, const Tally *block, BlockContext context)
{
    double noise = air_level(activity), power = tally_power(&activity->force, (Force){0});
    /* Behind a closed gate a steady load is the zero's: a reset of the amplifier, or a clamp. */
    double load = context.gate_closed ? 0 : baseline_load(activity->baseline, block);
    return block->variance > fmax(REFERENCE * noise, FADED * FADED * power) ||
           load > fmax((REFERENCE - 1) * noise, activity->allowed);
}

static void end_load(Activity *activity, const Tally *block)
{
    Tally air = stretch_as_block(&activity->tail);
    double ringing = RINGING * RINGING * tally_power(&activity->force, (Force){0});
    double noise = fmax(fmax(air.variance, air_level(activity)), ringing);
    activity->span.to =
        change_point(activity->probe.history, (Span){activity->span.to, air.span.to},
                     activity->frame, false, air.mean - activity->offset, noise);
    activity->air_follows = true;
    activity->moved = force_square(air.mean - zero_under(activity, &air));
    Zero *zero = &activity->baseline->zero;
    take_as_new_air(activity, block, &activity->span);
    /* One block does not show how the air wanders, but the tail has. */
    zero->scatter = fmax(zero->scatter, activity->tail.line.scatter);
    zero->level_variance = fmax(zero->level_variance, activity->tail.line.scatter);
}

/* The force has faded. `alike` is whether the block is like the one before. */
static void watch_tail(Activity *activity, const Tally *block, BlockContext context, bool alike)
{
    Baseline *baseline = activity->baseline;
    Span *span = &activity->span;
    Tally tail = stretch_as_block(&activity->tail);
    double noise = air_level(activity);
    bool paused = context.last || block->span.to - span->to >= context.pause;
    bool quiet = block->variance < REFERENCE * noise;
    bool at_rest = alike || context.last || baseline_load(baseline, block) < noise;
    if (paused && quiet && at_rest) {
        end_load(activity, block);
    } else if (paused && tail.count >= LONGEST_PAUSE_S * baseline->rate_hz) {
        bool lighter_cut = signature_of(&activity->probe, tail.span, 0) >= SIGNATURE_LINES &&
                           evidence_of_cut(baseline, &tail, baseline_load(baseline, &tail), noise);
        if (lighter_cut) {
            span->to = block->span.from;
            activity->force = tally_from(tail.span.from);
            add_to_cut(activity, &tail);
        } else {
            end_load(activity, block);
        }
    } else {
        span->to = MAX(span->to, block->span.to - activity->patience);
    }
}

static void watch_load(Activity *activity, const Tally *block, BlockContext context)
{
    Span *span = &activity->span;
    if (context.declared_cut || span->to > block->span.from ||
        is_at_work(activity, block, context)) {
        span->to = MAX(span->to, context.declared_cut ? block->span.to : block->span.from);
        add_to_cut(activity, block);
        return;
    }
    watch_tail(activity, block, context, stretch_add(&activity->tail, block, activity->baseline));
}

void activity_process(Activity *activity, const Block *measured, BlockContext context)
{
    const Tally *block = &measured->tally;
    if (block->count == 0) {
        if (context.last && activity->state == ACTIVITY_LOADED && activity->tail.tally.count > 0)
            watch_tail(activity, &activity->last_block, context, true);
        return;
    }
    activity->offset = measured->offset.force;
    bool usual = activity->state == ACTIVITY_AIR &&
                 baseline_load(activity->baseline, block) < air_level(activity);
    if (context.declared_air) {
        activity->air_follows = false;
        if (usual)
            take_as_air(activity, block);
        else
            take_as_new_air(activity, block,
                            activity->state == ACTIVITY_LOADED ? &activity->span : &block->span);
    } else if (activity->state == ACTIVITY_LOADED) {
        watch_load(activity, block, context);
    } else {
        watch_air(activity, block, context.declared_cut);
    }
    activity->last_block = *block;
}
