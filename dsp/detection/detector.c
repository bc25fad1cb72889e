/* The force is seen in frames of about a millisecond, which time a cut's start and end, and in
 * blocks of a tenth of a second, which give the zero and the noise. */
#include "dsp/detection/detector.h"

#include <stdlib.h>

#include "base/macros.h"
#include "dsp/detection/baseline.h"

#define FRAME_S 0.001
#define BLOCK_S 0.1
#define LEAST_BLOCK 16 /* frames; and samples, at the end of a recording */
#define WHOLE 0.95     /* of a block's samples; with fewer, its look is not to be trusted */
#define FOLLOW_S 0.05  /* how slowly the level of rest follows the force */
#define GUARD_S 0.03   /* air just before a cut may hold its first touch */
#define SHORTEST_CUT_S 0.01
#define SHORTEST_FAINT_CUT_S 0.5 /* of one that never stands clear of the noise */
#define LEAST_PAUSE_S 0.05
#define PAUSE_PERIODS 2.5
#define LONGEST_PAUSE_S (1.25 * 60 / MIN_RPM)
#define COOLING_S 2.0
#define STANDING_S 5.0 /* a load that stands still for longer is a new zero */

/* These compare variances, and so are squares. */
#define SPENT (0.1 * 0.1)  /* a cut is over when this little is left of its RMS, */
#define LOADED (0.1 * 0.1) /* unless this much of its peak still stands on the sensor */
#define LADEN (0.5 * 0.5)
#define ZERO_MOVED (0.02 * 0.02)

struct Detector {
    const PipelineParams *params;
    History *history;
    Correlator *correlator;
    const Reporter *reporter;
    double rate_hz;
    int64_t frame, block;
    Detection detection;

    int64_t position;
    bool holding;  /* the first blocks, until it is known whether they are air */
    Force rest;    /* the level about which the force has lately been still, */
    int64_t still; /* and since when */
    Baseline air;
    Tally tally;     /* of the block, or of the cut */
    Look look;       /* of the block that was examined last */
    double previous; /* the level of the block before */
    int busy_blocks; /* in a row, behind a closed gate */
    bool told_unzeroed;

    bool open;          /* a cut is open, though perhaps not yet confirmed */
    Tally worked;       /* the tally as it stood at the cut's last activity */
    double peak, level; /* the highest frame's, and the mean */
    int64_t missing;    /* samples since the last activity */
    int64_t active;     /* samples at work */
    int64_t noisy;      /* when the force last moved by more than the noise */
};

static double distance(Force a, Force b)
{
    return force_dot(a - b, a - b);
}

static int64_t samples(const Detector *detector, double duration_s)
{
    return (int64_t)(duration_s * detector->rate_hz);
}

Detector *detector_create(const PipelineParams *params, double resolution_n, History *history,
                          Correlator *correlator, const Reporter *reporter, Error *error)
{
    Detector *detector = malloc(sizeof *detector);
    if (!detector) {
        error_out_of_memory(error);
        return NULL;
    }
    double rate_hz = params->layout.sample_rate_hz;
    double frame = CLAMP(exp2(round(log2(FRAME_S * rate_hz))), 4, 1024);
    *detector = (Detector){
        .params = params,
        .history = history,
        .correlator = correlator,
        .reporter = reporter,
        .rate_hz = rate_hz,
        .air.least_noise = fmax(resolution_n * resolution_n / 4, 1e-14),
        .air.user_level = pow(params->detection.threshold_n, 2),
        .frame = (int64_t)frame,
        .block = (int64_t)(frame * CLAMP(round(BLOCK_S * rate_hz / frame), LEAST_BLOCK, 256)),
        .detection.zeroed_from = INT64_MAX,
    };
    baseline_reset(&detector->air);
    detector_reset(detector);
    return detector;
}

void detector_reset(Detector *detector)
{
    detector->position = detector->still = detector->detection.released = detector->history->start;
    detector->holding = !detector->air.zero.known;
    detector->air.held.count = 0;
    detector->previous = 0;
    detector->tally = tally_from(detector->position);
    zero_break(&detector->air.zero);
}

static Force zero_in_effect(const Detector *detector, double time)
{
    return detector->params->detection.zero ? zero_at(&detector->air.zero, time) : (Force){0};
}

/* Makes the history final up to the current position. */
static void release(Detector *detector)
{
    Detection *detection = &detector->detection;
    Span span = {detection->released, detector->position};
    detection->released = span.to;
    detector->holding = false;
    if (!detector->params->detection.zero || span.from == span.to)
        return;
    if (detector->air.zero.known) {
        detection->zeroed_from = MIN(detection->zeroed_from, span.from);
        detection->zero = zero_at(&detector->air.zero, span_middle(span));
        history_subtract(detector->history, span, detection->zero);
    } else if (!detector->told_unzeroed) {
        detector->told_unzeroed = true;
        report(detector->reporter, EVENT_UNZEROED, span.from,
               "the recording does not start with 0.1 s of air, so the force is left unzeroed and "
               "includes the amplifiers' offset; if this is only the machine idling, set "
               "detection.threshold_n");
    }
}

static void open_cut(Detector *detector, double level)
{
    Detection *detection = &detector->detection;
    Span span = detection->cut = detector->tally.span;
    detector->open = true;
    detector->air.held.count = 0;
    detector->worked = detector->tally;
    detector->peak = level;
    detector->level = level;
    detector->missing = 0;
    detector->active = span.to - span.from;
    detector->noisy = span.to;
    detection->zero_at_start = zero_in_effect(detector, (double)span.from);
    for (size_t axis = 0; axis < AXES; axis++)
        detection->drift[axis] =
            detector->params->detection.zero ? (float)detector->air.zero.drift[axis] : 0;
}

static Look examine(Detector *detector)
{
    return detector->look = air_examine(detector->correlator, detector->history,
                                        detector->tally.span, detector->rate_hz);
}

static Verdict weigh(Detector *detector, bool gate_open)
{
    Verdict verdict = baseline_presume(&detector->air, &detector->tally);
    if (verdict != UNDECIDED)
        return verdict;
    verdict = baseline_weigh(&detector->air, &detector->tally, examine(detector), gate_open);
    if (verdict == IDLING && !detector->air.zero.known)
        report(detector->reporter, EVENT_OUTSIDE_GATE, detector->tally.span.from,
               "the force repeats as in a cut, but the trigger's gate is closed, so the zero is "
               "taken here; if the tool was cutting, check the trigger");
    return verdict;
}

/* A wrong verdict at the start would cost the zero, or make one of a cut's mean force. So a first
 * block that is not plainly air waits for the second. Returns whether it does. */
static bool hold_first_block(Detector *detector, Verdict verdict)
{
    bool spoilt = verdict == AIR && detector->air.user_level == 0 &&
                  detector->tally.count < WHOLE * (double)span_length(detector->tally.span);
    if (verdict != NOT_AIR && !spoilt && detector->look != LOOKS_SMOOTH)
        return false;
    if (verdict == AIR && !spoilt)
        baseline_take(&detector->air, &detector->tally, verdict);
    detector->worked = detector->tally;
    detector->tally = tally_from(detector->tally.span.to);
    return true;
}

/* Real air now and then looks like a cut for one block, and a slow cut like air. The recording
 * starts in a cut if the two blocks together show a slow tool, or if the first was no air and the
 * second does not overrule it, as air of about its level. Returns whether it does. */
static bool open_without_air(Detector *detector, Verdict verdict)
{
    Tally *tally = &detector->tally, *first = &detector->worked;
    double level = tally_moments(first).variance;
    bool air = detector->air.zero.known ||
               (verdict != NOT_AIR && level < SUSPECT * SUSPECT * tally_moments(tally).variance);
    bool by_look = detector->air.user_level == 0 && !detector->air.zeroing;
    if (air && !(by_look &&
                 air_hides_slow_tool(detector->correlator, detector->history,
                                     (Span){first->span.from, tally->span.to}, detector->rate_hz)))
        return false;
    baseline_reset(&detector->air);
    tally_add(first, tally->count > 0 ? tally_moments(tally) : (Moments){.variance = NAN},
              tally->span.to);
    *tally = *first;
    open_cut(detector, level);
    release(detector);
    return true;
}

static void close_block(Detector *detector, bool gate_open)
{
    Span span = detector->tally.span;
    Moments block = tally_moments(&detector->tally);
    bool usable = detector->tally.count >= fmax((double)(span.to - span.from) / 2, LEAST_BLOCK);
    bool fading = block.variance < 0.5 * detector->previous; /* as the ringing after a cut does */
    detector->previous = block.variance;
    Verdict verdict = usable ? weigh(detector, gate_open) : NOT_AIR;
    bool first = span.from == detector->history->start;
    if (detector->holding && gate_open &&
        (first ? usable && hold_first_block(detector, verdict)
               : open_without_air(detector, verdict)))
        return;
    if (verdict != NOT_AIR) {
        detector->busy_blocks = 0;
        baseline_take(&detector->air, &detector->tally, verdict);
    } else if (usable && gate_open && !fading) {
        baseline_take_back(&detector->air); /* an entry this gentle began in it */
        open_cut(detector, block.variance);
    } else if (usable && !gate_open && ++detector->busy_blocks == 3) {
        report(detector->reporter, EVENT_OUTSIDE_GATE, span.from,
               "there is force while the trigger's gate is closed, and no cut is sought in it; "
               "check the trigger's column and threshold_v");
    }
    if (!detector->open)
        detector->tally = tally_from(span.to);
    release(detector);
}

static void watch_air(Detector *detector, Moments frame, Span span, double motion, bool gate_open)
{
    bool touched = gate_open && !detector->air.zeroing && motion > detector->air.moving;
    if (touched)
        detector->tally = tally_from(span.from);
    tally_add(&detector->tally, frame, span.to);
    if (touched) {
        open_cut(detector, motion);
        release(detector);
        return;
    }
    if (detector->air.held.count > 0 &&
        span.to - detector->air.held.span.to >= samples(detector, GUARD_S))
        baseline_learn_zero(&detector->air);
    if (span.to - detector->tally.span.from >= detector->block)
        close_block(detector, gate_open);
}

static void watch_cut(Detector *detector, Moments frame, Span span, double motion, bool periodic)
{
    tally_add(&detector->tally, frame, span.to);
    bool known = detector->air.zero.known;
    Force zero = known ? zero_at(&detector->air.zero, (double)span.to) : detector->tally.origin;
    double load = distance(frame.mean, zero), above_noise = MOVING * detector->air.noise;
    if (frame.variance + load > detector->peak)
        detector->peak = frame.variance + load;
    /* With no noise to go by, still means small beside the cut. */
    double spent = SPENT * detector->level;
    double moving = known ? MAX(spent, MIN(above_noise, 0.4 * detector->peak)) : 4 * spent;
    detector->air.moving = MAX(moving, detector->air.user_level);
    if (motion > above_noise)
        detector->noisy = span.to;

    bool recent = span.to - detector->noisy <= samples(detector, STANDING_S);
    bool standing = load > MAX(LOADED * detector->peak, above_noise) &&
                    (periodic ? detector->noisy == span.to : recent);
    /* Teeth that overlap leave a mean that dwarfs the variation. */
    bool laden = load > LADEN * detector->peak && motion > SUSPECT * detector->air.noise &&
                 (periodic || recent) && motion > SPENT * tally_moments(&detector->worked).variance;
    if (motion > detector->air.moving || (known && (standing || laden))) {
        detector->active += span.to - span.from;
        detector->detection.cut.to = span.to;
        detector->worked = detector->tally;
        detector->missing = 0;
        Moments cut = tally_moments(&detector->tally);
        detector->level = cut.variance + (known ? distance(cut.mean, zero) : 0);
    } else if (isnan(motion)) {
        detector->missing += span.to - span.from;
    }
}

static void follow_rest(Detector *detector, Moments frame, Span span, double motion)
{
    if (isnan(motion)) {
        detector->still = span.to;
        return;
    }
    if (motion > detector->air.moving)
        detector->still = span.from;
    int64_t length = span.to - span.from;
    int64_t memory = CLAMP(samples(detector, FOLLOW_S), length, span.to - detector->still);
    detector->rest += (float)length / (float)memory * (frame.mean - detector->rest);
}

static bool is_gate_open(const Detector *detector)
{
    return history_mark(detector->history, detector->position - 1) & MARK_GATE_OPEN;
}

static void take_frame(Detector *detector, Span span, bool periodic)
{
    Moments frame = history_moments(detector->history, span);
    double motion = frame.variance + distance(frame.mean, detector->rest);
    detector->position = span.to;
    if (!detector->holding)
        release(detector);
    if (!detector->open)
        watch_air(detector, frame, span, motion, is_gate_open(detector));
    else if (is_gate_open(detector))
        watch_cut(detector, frame, span, motion, periodic);
    follow_rest(detector, frame, span, motion);
}

static void check_zero(const Detector *detector, Moments cut)
{
    Span span = detector->detection.cut;
    double moved =
        distance(detector->rest, zero_at(&detector->air.zero, (double)detector->position));
    double doubt = zero_doubt(&detector->air.zero, (double)span.to);
    bool air_follows =
        detector->position - MAX(detector->still, span.to) >= samples(detector, GUARD_S);
    if (air_follows && moved > fmax(ZERO_MOVED * detector->peak, SUSPECT * detector->air.noise))
        report(detector->reporter, EVENT_ZERO_MOVED, span.to,
               "after the cut the zero stands %.3g N from where it was expected, and the cut's "
               "force may be off by as much; the cause is heat, drift, a reset of the amplifier, "
               "or a recording that starts in a cut",
               sqrt(moved));
    if (!air_follows && doubt > ZERO_MOVED * detector->peak)
        report(detector->reporter, EVENT_ZERO_UNSURE, span.to,
               "by the end of the cut the zero may be %.2g N off, as the air before it was too "
               "short to show the drift, and none follows; record more air",
               sqrt(doubt));
    if (distance(cut.mean, zero_at(&detector->air.zero, span_middle(span))) < 1e-3 * cut.variance)
        report(detector->reporter, EVENT_NO_MEAN_FORCE, span.from,
               "the cut has vibration but no mean force; if it is the machine idling, set "
               "detection.threshold_n above %.3g, or else check that the amplifier passes DC",
               sqrtf(cut.variance));
}

static Detected close_cut(Detector *detector)
{
    Detection *detection = &detector->detection;
    bool confirmed = detection->cutting;
    detector->open = detection->cutting = false;
    detector->previous = detector->peak;
    detector->tally = tally_from(detector->position);
    if (!confirmed)
        return DETECTED_NOTHING;
    detector->air.cooled = detector->position + samples(detector, COOLING_S);
    detector->air.idle_limit = MAX(detector->air.idle_limit, detector->air.moving);
    zero_break(&detector->air.zero);
    Moments cut = tally_moments(&detector->worked);
    detection->mean = cut.mean - zero_in_effect(detector, span_middle(detection->cut));
    /* If the force has died away altogether, its last touches belong to the cut too. */
    if (detector->position - detector->noisy >= samples(detector, GUARD_S))
        detection->cut.to = MAX(detection->cut.to, detector->noisy);
    if (detection->zeroed_from <= detection->cut.from)
        check_zero(detector, cut);
    return DETECTED_END;
}

/* A cut is announced once it is more than a click, and more than the noise growing louder. */
static Detected confirm_cut(Detector *detector, bool ending)
{
    int64_t age = detector->position - detector->detection.cut.from;
    if (!ending && age < detector->block)
        return DETECTED_NOTHING;
    if (age >= detector->block && age < detector->block + detector->frame &&
        detector->air.zero.known && detector->air.user_level == 0 &&
        baseline_is_unloaded(&detector->air, &detector->tally)) {
        Verdict verdict = baseline_weigh(&detector->air, &detector->tally, examine(detector), true);
        if (verdict == AIR || verdict == IDLING) {
            baseline_take(&detector->air, &detector->tally, verdict);
            return close_cut(detector);
        }
    }
    bool faint = detector->air.zero.known && detector->air.user_level == 0 &&
                 detector->peak < MOVING * detector->air.noise;
    Span cut = detector->detection.cut;
    if (detector->active < samples(detector, SHORTEST_CUT_S) ||
        (faint && cut.to - cut.from < samples(detector, SHORTEST_FAINT_CUT_S)))
        return ending ? close_cut(detector) : DETECTED_NOTHING;
    detector->detection.cutting = true;
    return DETECTED_START;
}

/* Between its teeth a slow tool is silent too, so a pause must outlast a revolution. */
static bool has_paused(const Detector *detector, double period)
{
    double paused = (double)(detector->position - detector->detection.cut.to -
                             MIN(detector->missing, samples(detector, BRIDGED_GAP_S)));
    if (paused <= LEAST_PAUSE_S * detector->rate_hz)
        return false;
    double hint_rpm = detector->params->operation.cut.rpm;
    if (period == 0 && hint_rpm > 0)
        period = 60 / hint_rpm * detector->rate_hz;
    return paused > (period > 0 ? PAUSE_PERIODS * period : LONGEST_PAUSE_S * detector->rate_hz);
}

static Detected review_cut(Detector *detector, double period, bool at_end)
{
    bool ending =
        at_end || detector->air.zeroing || !is_gate_open(detector) || has_paused(detector, period);
    if (!detector->detection.cutting)
        return confirm_cut(detector, ending);
    return ending ? close_cut(detector) : DETECTED_NOTHING;
}

Detected detector_process(Detector *detector, double period, bool last)
{
    const History *history = detector->history;
    for (int64_t end = history->end;;) {
        int64_t left = end - detector->position;
        while (last && !left && detector->detection.released < end)
            close_block(detector, is_gate_open(detector));
        Detected detected =
            detector->open ? review_cut(detector, period, last && !left) : DETECTED_NOTHING;
        /* Frames end where the filter's hops do, so that none waits for the next hop. */
        int64_t from = detector->position, since = from - history->start + history->lead;
        int64_t length = detector->frame - (since & (detector->frame - 1));
        if (detected || left < (last ? 1 : length))
            return detected;
        take_frame(detector, (Span){from, from + MIN(left, length)}, period > 0);
    }
}

void detector_take_over(Detector *detector, const Detector *old)
{
    double user_level = detector->air.user_level;
    detector->air = old->air;
    detector->air.user_level = user_level;
    detector->rest = old->rest;
}

void detector_zero(Detector *detector)
{
    detector->air.zeroing = true;
    if (!detector->open && !detector->holding)
        detector->tally = tally_from(detector->position);
}

const Detection *detector_detection(const Detector *detector)
{
    return &detector->detection;
}

void detector_destroy(Detector *detector)
{
    free(detector);
}
