/* Until the first air is found the detector only measures, and may hold the force back. It then
 * goes back to that air, and from there takes the baseline off each frame as it comes. */
#include "dsp/detection/detector.h"

#include <stdlib.h>

#include "base/macros.h"
#include "dsp/detection/activity.h"
#include "dsp/detection/first_air.h"
#include "dsp/detection/gate.h"
#include "dsp/detection/padding.h"
#include "dsp/detection/plateau.h"
#include "dsp/detection/zero_check.h"

#define PATIENCE_S 4.0 /* for which a verdict may wait; an entry or an exit rarely takes longer */
#define PAUSE_PERIODS 2.5 /* a tool that is silent for so many revolutions has left the cut */

struct Detector {
    const DetectionParams *params;
    History *history;
    const Reporter *reporter;
    double rate_hz, hinted_period;
    bool second_pass;
    Detection detection;

    Blocker blocker;
    Baseline baseline;
    FirstAir first_air;
    Activity activity;
    Profile profile;
    Gate gate;
    Padding padding;
    ZeroCheck zero_check;
    int64_t pause;
    bool zeroing, told_unzeroed;
    bool flushed; /* the samples have broken off, and all before has been decided */

    /* Before the first air. */
    FirstAirVerdict verdict;
    int64_t due;   /* the force may be released up to here, */
    bool due_zero; /* with the zero taken off */
    bool loaded;
    Span load;
    Force last_mean;
    double motion; /* the mean square of the force about the frame before */
};

static int64_t position_of(const Detector *detector)
{
    return detector->blocker.tally.span.to;
}

Detector *detector_create(const PipelineParams *params, InputScale scale, History *history,
                          Periodogram *periodogram, const Reporter *reporter, Error *error)
{
    Detector *detector = calloc(1, sizeof *detector);
    if (!detector) {
        error_out_of_memory(error);
        return NULL;
    }
    double rate_hz = params->layout.sample_rate_hz, rpm = params->operation.cut.rpm;
    detector->params = &params->detection;
    detector->history = history;
    detector->reporter = reporter;
    detector->rate_hz = rate_hz;
    detector->hinted_period = rpm > 0 ? 60 / rpm * rate_hz : 0;
    detector->second_pass = params->hindsight.air;
    detector->detection.zeroed_from = INT64_MAX;
    Blocker *blocker = &detector->blocker;
    blocker_init(blocker, history, rate_hz);
    baseline_init(&detector->baseline, params, history, scale.band_hz, scale.resolution_n,
                  (size_t)blocker->frame, blocker->frames);

    SignatureProbe probe = {history, periodogram, rpm / 60 / rate_hz};
    int64_t patience = MIN((int64_t)(PATIENCE_S * rate_hz), history_depth(history) * 2 / 3);
    detector->first_air =
        (FirstAir){&detector->baseline, probe, scale.range_n, .patience = patience};
    detector->activity =
        (Activity){&detector->baseline, probe, blocker->frame, .patience = patience};
    if (scale.resolution_n == 0)
        detector->padding = (Padding){blocker_length(blocker),
                                      .pause = MIN((int64_t)(LONGEST_PAUSE_S * rate_hz), patience)};
    detector_reset(detector);
    return detector;
}

/* After a break in the samples. */
static void resume(Detector *detector, int64_t at)
{
    blocker_start(&detector->blocker, at);
    first_air_reset(&detector->first_air, at);
    activity_reset(&detector->activity);
    profile_reset(&detector->profile, MAX_PROFILE_BINS);
    detector->verdict = (FirstAirVerdict){.kind = FIRST_AIR_PENDING};
    detector->loaded = detector->due_zero = false;
    detector->history->released = detector->due = detector->padding.until = at;
}

void detector_reset(Detector *detector)
{
    resume(detector, detector->history->start);
    detector->padding.within = detector->flushed = false;
}

/* Makes a span final, with the baseline taken off. */
static TakenOff release_zeroed(Detector *detector, Span span)
{
    Detection *detection = &detector->detection;
    detector->history->released = span.to;
    if (!detector->params->zero)
        return (TakenOff){0};
    detection->zeroed_from = MIN(detection->zeroed_from, span.from);
    TakenOff taken = baseline_subtract(&detector->baseline, detector->history, span);
    detection->zero = taken.zero.force;
    return taken;
}

static void release_unzeroed(Detector *detector, int64_t to)
{
    bool unknown = detector->verdict.kind == FIRST_AIR_UNKNOWN;
    if (detector->params->zero && !detector->told_unzeroed)
        report(detector->reporter, EVENT_UNZEROED, detector->history->released, "%s. %s%s",
               unknown ? "nothing tells whether the recording starts in air or under a steady "
                         "force, so its mean is kept, with the amplifiers' offset"
                       : "the recording does not start in air, so the force is left unzeroed and "
                         "includes the amplifiers' offset",
               detector->second_pass
                   ? "No air was found later either; if there is some, name it with --air"
                   : "dyno process takes the zero from later air with --two-pass, or from the air "
                     "that --air names; live, use a trigger or dyno ctl zero",
               unknown
                   ? ""
                   : ". If this is only the machine idling, set cut.rpm or detection.threshold_n");
    detector->told_unzeroed = true;
    detector->history->released = to;
}

/* Returns the samples that it released. */
static int64_t release_due(Detector *detector)
{
    int64_t from = detector->history->released;
    if (detector->due_zero)
        release_zeroed(detector, (Span){from, MIN(from + detector->blocker.frame, detector->due)});
    else
        release_unzeroed(detector, MIN(from + detector->blocker.frame, detector->due));
    return detector->history->released - from;
}

/* Learns from the first half of the first air, or from as much of it as has already gone out
 * unzeroed, and goes on from there. Its last block may hold a cut's first touch. */
static void go_back_to_air(Detector *detector)
{
    Blocker *blocker = &detector->blocker;
    Span air = detector->verdict.air.span;
    int64_t released = detector->history->released, block = blocker_length(blocker);
    int64_t last = air.to - (air.to - air.from > block ? block : 0);
    int64_t blocks = MAX((air.to - air.from) / block / 2, LASTING_BLOCKS);
    int64_t to = MIN(MAX(released, air.from + blocks * block), last);
    int64_t from = MAX(air.from, MAX(to - HUM_BLOCKS * block, history_oldest(detector->history)));
    hum_forget_blocks(&detector->baseline.hum);
    for (blocker_start(blocker, from); position_of(detector) < to;) {
        Span frame = blocker_next_frame(blocker);
        blocker_add(blocker, (Span){frame.from, MIN(frame.to, to)}, (TakenOff){0});
        if (!blocker_is_full(blocker) && position_of(detector) < to)
            continue;
        Tally tally = blocker_finish(blocker, &detector->baseline, true, true).tally;
        if (tally.count > 0 && (blocker->count == 0 || !baseline_is_known(&detector->baseline)))
            baseline_learn(&detector->baseline, &tally);
    }
    if (!baseline_is_known(&detector->baseline))
        baseline_learn(&detector->baseline, &detector->verdict.air);
    resume(detector, MAX(to, released));
    detector->history->released = released;
    detector->due_zero = true;
    detector->flushed = false;
}

static void find_first_air(Detector *detector, const Block *block, BlockContext context)
{
    FirstAirVerdict verdict = first_air_process(&detector->first_air, &block->tally, context);
    int64_t position = position_of(detector), first = detector->first_air.earlier.span.from;
    bool cutting = verdict.kind == FIRST_AIR_CUTTING || context.declared_cut;
    if (!detector->loaded && (cutting || verdict.after_cut))
        detector->load = (Span){first, position};
    detector->loaded |= cutting || verdict.after_cut;
    detector->verdict = verdict;

    Span air = verdict.air.span;
    int64_t due = position - history_depth(detector->history) * 3 / 4;
    if (verdict.kind != FIRST_AIR_FOUND) {
        due = detector->loaded || context.last    ? position
              : verdict.kind == FIRST_AIR_UNKNOWN ? block->tally.span.from
                                                  : due;
    } else if (detector->loaded && (air.to == position || detector->due <= air.from)) {
        Tally raw = tally_of(air, history_stats(detector->history, air));
        Span exit = {MAX(air.from - blocker_length(&detector->blocker), first), air.from};
        detector->load.to =
            change_point(detector->history, exit, detector->blocker.frame, false, verdict.air.mean,
                         fmax(raw.variance, verdict.air.variance));
        due = air.from;
    }
    detector->due = MAX(detector->due, due);
}

static void doubt_zero(Detector *detector, Span block)
{
    Detection *detection = &detector->detection;
    bool unsure = zero_check_process(&detector->zero_check, &detector->activity, block);
    detection->zero_variance = detector->zero_check.variance;
    if (unsure && detection->unsure.to != INT64_MAX)
        detection->unsure = (Span){block.from, INT64_MAX};
    else if (!unsure && detection->unsure.to == INT64_MAX)
        detection->unsure.to = block.from;
}

static void close_block(Detector *detector, bool last)
{
    Baseline *baseline = &detector->baseline;
    Activity *activity = &detector->activity;
    bool known = baseline_is_known(baseline);
    bool may_be_air = activity->state != ACTIVITY_LOADED ||
                      activity->span.to <= detector->blocker.tally.span.from || detector->zeroing ||
                      detector->params->air.count;
    Block block = blocker_finish(&detector->blocker, baseline, !known, may_be_air);
    Span span = block.tally.span;
    BlockContext context = {
        .declared_air =
            detector->zeroing || time_spans_hold(&detector->params->air, span, detector->rate_hz),
        .declared_cut = detector->params->cuts.count && detector->gate.open,
        .gate_closed = !detector->gate.triggered &&
                       detector->gate.closed <= span.from + detector->blocker.frame,
        .last = last,
        .pause = detector->pause,
    };
    detector->zeroing &= block.tally.count == 0;
    bool loaded;
    if (known) {
        activity_process(activity, &block, context);
        if (activity->state == ACTIVITY_AIR && !detector->detection.cutting)
            profile_reset(&detector->profile, MAX_PROFILE_BINS);
        loaded = activity->state == ACTIVITY_LOADED && activity->span.to >= span.from;
        if (loaded)
            doubt_zero(detector, span);
        hum_follow(&baseline->hum);
    } else {
        find_first_air(detector, &block, context);
        loaded = detector->loaded;
    }
    gate_add_block(&detector->gate, detector->reporter, span, loaded);
    block.tally.mean -= block.offset.force;
    block.tally.moment -= block.offset.moment;
    if (block.tally.count > 0)
        profile_add(&detector->profile, &block.tally);
}

/* With no zero to go by, the tool is at work while the force moves. */
static void follow_motion(Detector *detector, const Tally *frame)
{
    if (frame->count == 0)
        return;
    double motion = tally_power(frame, detector->last_mean);
    if (position_of(detector) > detector->first_air.earlier.span.from + detector->blocker.frame)
        detector->motion += (motion - detector->motion) * frame->count /
                            (double)(frame->span.to - detector->first_air.earlier.span.from);
    detector->last_mean = frame->mean;
    if (!detector->loaded)
        return;
    detector->due = frame->span.to;
    if (motion >= FADED * FADED * detector->motion)
        detector->load.to = frame->span.to;
}

static void take_frame(Detector *detector, Span span)
{
    gate_add_frame(&detector->gate, detector->history, &detector->params->cuts, span,
                   detector->rate_hz);
    if (baseline_is_known(&detector->baseline)) {
        Tally frame = blocker_add(&detector->blocker, span, release_zeroed(detector, span));
        Force zero = detector->detection.zero;
        Activity *activity = &detector->activity;
        if (!detector->params->zero)
            zero = baseline_at(&detector->baseline, span_middle(span)).zero;
        if (activity->state == ACTIVITY_LOADED && detector->gate.triggered &&
            tally_power(&frame, zero - detector->detection.zero) > activity->at_work)
            activity->span.to = span.to;
    } else {
        Tally frame = blocker_add(&detector->blocker, span, (TakenOff){0});
        follow_motion(detector, &frame);
    }
    if (blocker_is_full(&detector->blocker))
        close_block(detector, false);
}

/* Tells the load, as far as it lies within the gate, as a cut. `ending` closes it. */
static Detected announce(Detector *detector, bool ending)
{
    Detection *detection = &detector->detection;
    const Gate *gate = &detector->gate;
    bool known = baseline_is_known(&detector->baseline);
    bool loaded = known ? detector->activity.state == ACTIVITY_LOADED : detector->loaded;
    Span load = known ? detector->activity.span : detector->load;
    Span cut = gate_clip(gate, load);
    if (!detection->cutting) {
        if (!loaded || cut.to <= cut.from || cut.from < detection->cut.to)
            return DETECTED_NOTHING;
        if (known && load.from < cut.from)
            cut.from = activity_start_within(&detector->activity, cut);
        detection->cutting = true;
        detection->cut = cut;
        zero_check_start(&detector->zero_check, &detector->baseline, cut.from);
        detection->zero_variance = detector->zero_check.variance;
        return DETECTED_START;
    }
    bool reopened = gate->opened > detection->cut.from;
    if (!reopened)
        detection->cut.to = MAX(cut.to, detection->cut.from + 1);
    if (loaded && !ending && !reopened && (gate->open || load.to <= gate->closed))
        return DETECTED_NOTHING;
    detection->cutting = false;
    detection->unsure.to = MIN(detection->unsure.to, detection->cut.to);
    return DETECTED_END;
}

static void set_pause(Detector *detector, double period)
{
    period = period > 0 ? period : detector->hinted_period;
    detector->pause =
        (int64_t)(period > 0 ? PAUSE_PERIODS * period : LONGEST_PAUSE_S * detector->rate_hz);
}

Detected detector_process(Detector *detector, double period, bool last, int64_t *budget)
{
    History *history = detector->history;
    set_pause(detector, period);
    while (*budget > 0) {
        if (history->released < detector->due) {
            *budget -= release_due(detector);
            continue;
        }
        bool found = detector->verdict.kind == FIRST_AIR_FOUND;
        Detected detected = announce(detector, found || detector->flushed);
        if (detected)
            return detected;
        if (found) {
            go_back_to_air(detector);
            continue;
        }
        Span frame = blocker_next_frame(&detector->blocker);
        bool ended = frame.from == history->end;
        PaddingVerdict padding =
            ended ? PADDING_NONE : padding_process(&detector->padding, history, frame.from, last);
        if (!ended && padding != PADDING_FOUND) {
            if (padding == PADDING_OPEN || (frame.to > history->end && !last))
                break;
            detector->flushed = false;
            take_frame(detector, (Span){frame.from, MIN(frame.to, history->end)});
            *budget -= frame.to - frame.from;
        } else if (!detector->flushed && (!ended || last)) {
            detector->flushed = true;
            close_block(detector, true);
        } else if (ended) {
            break;
        } else {
            resume(detector, detector->padding.until);
        }
    }
    return DETECTED_NOTHING;
}

void detector_summarise(Detector *detector, CutSummary *summary)
{
    const Detection *detection = &detector->detection;
    Span cut = detection->cut;
    summary->start_s = (double)cut.from / detector->rate_hz;
    summary->end_s = (double)cut.to / detector->rate_hz;
    summary->flags |= detection_flags(detection, cut);
    Span held = {MAX(cut.from, history_oldest(detector->history)), cut.to};
    if (!detector->profile.count && held.from < held.to) {
        force_store(summary->mean_n, history_stats(detector->history, held).mean);
        if (detector->history->moments)
            force_store(summary->mean_nm, history_stats(detector->history->moments, held).mean);
    }
    bool chosen[MAX_PROFILE_BINS];
    profile_summarise(&detector->profile, cut, detector->rate_hz, summary, chosen);
    if (!(summary->flags & FLAG_UNZEROED))
        zero_check_summarise(&detector->zero_check, &detector->activity, detector->reporter, cut,
                             summary);
}

void detector_take_over(Detector *detector, const Detector *old)
{
    baseline_take_over(&detector->baseline, &old->baseline);
}

void detector_zero(Detector *detector)
{
    detector->zeroing = true;
    blocker_start(&detector->blocker, position_of(detector));
}

const Detection *detector_detection(const Detector *detector)
{
    return &detector->detection;
}

void detector_destroy(Detector *detector)
{
    free(detector);
}
