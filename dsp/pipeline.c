#include "dsp/pipeline.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/cutting/angle_fit.h"
#include "dsp/input/conditioner.h"
#include "dsp/ringing/uncertainty.h"
#include "dsp/sync/synchronizer.h"

/* The force model is fitted at a unit of angle_fit_step_cost for so much of the stream, which takes
 * half a core, and for no more than so much of a hop. */
#define FIT_UNIT_S 50e-6
#define FITTED_HOP_S 0.005

struct Pipeline {
    PipelineParams params;
    Reporter reporter;
    History history;
    Conditioner *conditioner;
    Periodogram *periodogram;
    Detector *detector;
    SensorWatch *watch;
    Synchronizer *sync;
    Uncertainty *uncertainty;

    uint64_t next; /* the scan that is due */
    int64_t given; /* forces have gone out up to here */
    uint64_t cuts;
    unsigned cut_flags;
    CutSummary summary; /* of a cut that has ended, while its last revolutions go out */
    SyncBudget budget;  /* of a hop */
};

static bool check_params(const PipelineParams *params, Error *error)
{
    double rate_hz = params->layout.sample_rate_hz;
    if (!(rate_hz >= MIN_SAMPLE_RATE_HZ && rate_hz <= MAX_SAMPLE_RATE_HZ))
        return error_set(error, "the sample rate is %g Hz, but must be from %g to %g", rate_hz,
                         MIN_SAMPLE_RATE_HZ, MAX_SAMPLE_RATE_HZ);
    double scan_us = params->layout.channel_skew_us * (double)(params->layout.column_count - 1);
    if (scan_us * 1e-6 * rate_hz > 1)
        return error_set(error,
                         "source.channel_skew_us: at %g us a column, a scan would take longer than "
                         "the %g us between samples",
                         params->layout.channel_skew_us, 1e6 / rate_hz);
    return true;
}

/* Enough to wait out a tool's entry and then see it steady, even if it may be very slow. */
static double history_s(const PipelineParams *params)
{
    return params->operation.cut.rpm > 3 * MIN_RPM ? 8 : 10;
}

Pipeline *pipeline_create(const PipelineParams *params, const Sink *sink, Error *error)
{
    if (!check_params(params, error))
        return NULL;
    Pipeline *pipeline = calloc(1, sizeof *pipeline);
    if (!pipeline) {
        error_out_of_memory(error);
        return NULL;
    }
    pipeline->params = *params;
    params = &pipeline->params;
    pipeline->reporter = (Reporter){*sink, params->layout.sample_rate_hz, 0};
    History *history = &pipeline->history;
    const Reporter *reporter = &pipeline->reporter;

    if (!history_init(history, history_s(params) * params->layout.sample_rate_hz,
                      params->moments.count, error) ||
        !(pipeline->periodogram = periodogram_create(params->layout.sample_rate_hz, error)) ||
        !(pipeline->conditioner = conditioner_create(params, history, reporter, error)) ||
        !(pipeline->watch =
              sensor_watch_create(conditioner_response(pipeline->conditioner), history,
                                  conditioner_readings(pipeline->conditioner), reporter, error)) ||
        !(pipeline->uncertainty = uncertainty_create(params, error)))
        goto fail;
    /* The table was only borrowed, and is in the filter now. */
    pipeline->params.sensor.measured.rows = NULL;
    DecoderStatus input = conditioner_status(pipeline->conditioner);
    InputScale scale = {pipeline_info(pipeline).band_hz, input.resolution_n, input.range_n};
    if (!(pipeline->detector =
              detector_create(params, scale, history, pipeline->periodogram, reporter, error)) ||
        !(pipeline->sync =
              synchronizer_create(params, pipeline_info(pipeline), history, pipeline->periodogram,
                                  pipeline->watch, reporter, error)))
        goto fail;
    double hop = (double)conditioner_scans_wanted(pipeline->conditioner);
    double fit_steps = fmin(hop / params->layout.sample_rate_hz, FITTED_HOP_S) / FIT_UNIT_S /
                       (double)angle_fit_step_cost(&params->operation);
    pipeline->budget = (SyncBudget){(int64_t)(CATCH_UP * hop), (int64_t)fmax(fit_steps, 1)};
    return pipeline;

fail:
    pipeline_destroy(pipeline);
    return NULL;
}

Force pipeline_zero_of(const Pipeline *pipeline, const ForceBlock *block)
{
    return block->flags & FLAG_UNZEROED ? (Force){0} : detector_detection(pipeline->detector)->zero;
}

const Force *pipeline_readings(Pipeline *pipeline, const ForceBlock *block)
{
    Span span = {(int64_t)block->first, (int64_t)(block->first + block->count)};
    return readings_of(conditioner_readings(pipeline->conditioner), span,
                       pipeline_zero_of(pipeline, block));
}

static void give_forces(Pipeline *pipeline, const Detection *detection)
{
    const History *history = &pipeline->history;
    const Sink *sink = &pipeline->reporter.sink;
    while (pipeline->given < pipeline->history.released) {
        bool zeroed = pipeline->given >= detection->zeroed_from;
        int64_t end = zeroed ? pipeline->history.released
                             : MIN(pipeline->history.released, detection->zeroed_from);
        Span span = history_piece(
            history, (Span){pipeline->given, MIN(end, pipeline->given + MAX_READINGS)});
        pipeline->given = span.to;
        ForceBlock block = {
            .first = (uint64_t)span.from,
            .count = span_length(span),
            .force = history_place(history, span.from),
            .flags = history_flags(history, span) | detection_flags(detection, span),
            .moment = history->moments ? history_place(history->moments, span.from) : NULL,
        };
        if (pipeline->reporter.cut && span.from < detection->cut.to)
            pipeline->cut_flags |= block.flags;
        if (sink->forces)
            sink->forces(sink->context, &block);
    }
}

static void start_cut(Pipeline *pipeline, const Detection *detection)
{
    pipeline->reporter.cut = ++pipeline->cuts;
    pipeline->cut_flags = history_flags(&pipeline->history, detection->cut);
    report(&pipeline->reporter, EVENT_CUT_START, detection->cut.from, "cut %" PRIu64 " starts",
           pipeline->cuts);
}

/* Once the synchronizer has given out the rest of the cut. */
static void end_cut(Pipeline *pipeline, const Detection *detection)
{
    CutSummary *summary = &pipeline->summary;
    synchronizer_summarise(pipeline->sync, detection, summary);
    const SensorVerdict *verdict = sensor_watch_verdict(pipeline->watch);
    if (summary->revolutions)
        uncertainty_process(pipeline->uncertainty, verdict, summary);
    double shifts[AXES];
    sensor_shifts_at(&pipeline->params, summary->end_s, shifts);
    for (size_t axis = 0; axis < AXES; axis++) {
        ShiftEstimate estimate = verdict->estimates[axis];
        summary->sensor_shift[axis] = summary->revolutions && isfinite(estimate.sd)
                                          ? expm1(shifts[axis] + estimate.shift)
                                          : NAN;
    }
    Event end = {.kind = EVENT_CUT_END, .sample = (uint64_t)detection->cut.to, .summary = summary};
    report_event(&pipeline->reporter, end, "cut %" PRIu64 " ends after %" PRIu64 " revolutions",
                 summary->cut, summary->revolutions);
    pipeline->reporter.cut = 0;
}

/* Takes what the conditioner has added to the history through the other stages, as far as a hop's
 * budget goes. There is none at the end, or when the history would overflow. */
static void catch_up(Pipeline *pipeline, bool last)
{
    const History *history = &pipeline->history;
    const Detection *detection = detector_detection(pipeline->detector);
    bool urgent = last || history->end - history->released > history_depth(history) * 7 / 8;
    SyncBudget budget = urgent ? (SyncBudget){INT64_MAX, INT64_MAX} : pipeline->budget;
    int64_t samples = budget.samples;
    for (;;) {
        Detected detected = DETECTED_NOTHING;
        if (detection->cutting || !pipeline->reporter.cut) {
            detected = detector_process(pipeline->detector, synchronizer_period(pipeline->sync),
                                        last, &samples);
            give_forces(pipeline, detection);
        }
        if (detected == DETECTED_START) {
            start_cut(pipeline, detection);
            continue;
        }
        if (detected == DETECTED_END) {
            pipeline->summary = (CutSummary){.cut = pipeline->cuts, .flags = pipeline->cut_flags};
            memcpy(pipeline->summary.has_moment, pipeline_info(pipeline).has_moment,
                   sizeof(bool[AXES]));
            detector_summarise(pipeline->detector, &pipeline->summary);
        }
        if (!pipeline->reporter.cut)
            return;
        if (synchronizer_process(pipeline->sync, detection, budget))
            end_cut(pipeline, detection);
        else if (detection->cutting || !urgent)
            return;
    }
}

static void feed(Pipeline *pipeline, ScanBlock block)
{
    while (block.count) {
        int64_t end = pipeline->history.end;
        size_t taken = conditioner_process(pipeline->conditioner, &block);
        block.first += taken;
        block.count -= taken;
        if (block.scans)
            block.scans = (const char *)block.scans + taken * scan_size(&pipeline->params.layout);
        if (pipeline->history.end != end)
            catch_up(pipeline, false);
    }
    pipeline->next = block.first;
}

static void drain(Pipeline *pipeline)
{
    while (conditioner_flush(pipeline->conditioner))
        continue;
    catch_up(pipeline, true);
}

static void restart(Pipeline *pipeline, uint64_t first)
{
    conditioner_reset(pipeline->conditioner, first);
    detector_reset(pipeline->detector);
    pipeline->next = first;
    pipeline->given = (int64_t)first;
}

void pipeline_process(Pipeline *pipeline, const ScanBlock *block)
{
    uint64_t missing = block->first - pipeline->next;
    if ((double)missing > BRIDGED_GAP_S * pipeline->reporter.sample_rate_hz) {
        drain(pipeline);
        restart(pipeline, block->first);
    } else {
        feed(pipeline, (ScanBlock){.first = pipeline->next, .count = missing});
    }
    feed(pipeline, *block);
}

void pipeline_finish(Pipeline *pipeline)
{
    conditioner_finish(pipeline->conditioner);
    drain(pipeline);
}

void pipeline_take_over(Pipeline *pipeline, Pipeline *old)
{
    pipeline_finish(old);
    pipeline->cuts = old->cuts;
    conditioner_take_over(pipeline->conditioner, old->conditioner);
    if (conditioner_is_alike(pipeline->conditioner, old->conditioner))
        detector_take_over(pipeline->detector, old->detector);
    restart(pipeline, old->next);
}

void pipeline_zero(Pipeline *pipeline)
{
    detector_zero(pipeline->detector);
}

void pipeline_destroy(Pipeline *pipeline)
{
    if (!pipeline)
        return;
    synchronizer_destroy(pipeline->sync);
    uncertainty_destroy(pipeline->uncertainty);
    sensor_watch_destroy(pipeline->watch);
    detector_destroy(pipeline->detector);
    conditioner_destroy(pipeline->conditioner);
    periodogram_destroy(pipeline->periodogram);
    history_release(&pipeline->history);
    free(pipeline);
}

PipelineInfo pipeline_info(const Pipeline *pipeline)
{
    return conditioner_info(pipeline->conditioner);
}

size_t pipeline_scans_wanted(const Pipeline *pipeline)
{
    return conditioner_scans_wanted(pipeline->conditioner);
}

PipelineStatus pipeline_status(const Pipeline *pipeline)
{
    const Detection *detection = detector_detection(pipeline->detector);
    DecoderStatus decoder = conditioner_status(pipeline->conditioner);
    bool locked = synchronizer_locked(pipeline->sync);
    return (PipelineStatus){
        .gate_open = decoder.gate_open,
        .zeroed = detection->zeroed_from != INT64_MAX,
        .cutting = pipeline->reporter.cut != 0,
        .locked = locked,
        .rpm = locked ? 60 * pipeline->reporter.sample_rate_hz / synchronizer_period(pipeline->sync)
                      : 0,
        .cut = pipeline->cuts,
        .clipped_samples = decoder.clipped,
        .missing_samples = decoder.missing,
    };
}
