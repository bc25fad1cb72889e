#include "daemon/stream.h"

#include <inttypes.h>
#include <math.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/macros.h"
#include "daemon/acquisition.h"
#include "daemon/stop.h"
#include "daemon/wire.h"

#define MAX_SUBSCRIBERS 100
#define STATUS_INTERVAL_S 1.0
/* A replay advances in steps of this much time on the clock, as a card does. */
#define REPLAY_STEP_S 0.005

/* Where things stood at a status. */
typedef struct {
    double clock_s, cpu_s;
    uint64_t samples, clipped_samples;
} Milestone;

typedef struct {
    StreamOptions options;
    const char *source_name;
    double sample_rate_hz;
    Pipeline *pipeline;
    Acquisition *acquisition;
    Publisher *publisher;
    Wire *wire;

    double start_s;
    bool stopping;
    uint64_t samples;      /* the index after the last that went into the pipeline */
    uint64_t lost_at_end;  /* which the pipeline cannot see, as no scan follows them */
    uint64_t notices_told; /* or counted as lost */
    Milestone last_status;
    double peak_fill; /* of the ring, since the last status */
    LogLimit gap_limit, clipped_limit, lock_limit;
    uint64_t dropped_told;
} Stream;

bool stream_subscribers_option(const Arguments *arguments, size_t *count, Error *error)
{
    double value = 0;
    if (!arguments_number(arguments, "subscribers", 0, MAX_SUBSCRIBERS, &value, error))
        return false;
    if (value != floor(value))
        return error_set_usage(error, "--subscribers must be a whole number");
    *count = (size_t)value;
    return true;
}

static void on_forces(void *context, const ForceBlock *block)
{
    Stream *stream = context;
    wire_send_samples(stream->wire, block);
}

static void on_revolution(void *context, const Revolution *revolution)
{
    Stream *stream = context;
    wire_send_revolution(stream->wire, revolution);
}

/* Bad wiring can bring these by the hundred. The wire carries each, but the log does not. */
static LogLimit *log_limit(Stream *stream, EventKind kind)
{
    switch (kind) {
    case EVENT_GAP:
        return &stream->gap_limit;
    case EVENT_CLIPPED:
        return &stream->clipped_limit;
    case EVENT_LOCK_LOST:
        return &stream->lock_limit;
    default:
        return NULL;
    }
}

static void on_event(void *context, const Event *event)
{
    Stream *stream = context;
    wire_send_event(stream->wire, event);
    LogLimit *limit = log_limit(stream, event->kind);
    if (limit)
        log_warning_limited(limit, "at %.3f s: %s", event->time_s, event->message);
    else if (event_is_warning(event->kind))
        log_warning("at %.3f s: %s", event->time_s, event->message);
    else if (event->kind == EVENT_CUT_START || event->kind == EVENT_CUT_END)
        log_info("at %.3f s: %s", event->time_s, event->message);
}

static void pass_on_notices(Stream *stream)
{
    Ring *notices = acquisition_notices(stream->acquisition);
    for (ScanBlock block; ring_peek(notices, 1, &block); ring_release(notices, 1)) {
        if (block.first > stream->notices_told)
            log_warning("%" PRIu64 " more warnings from the source came too fast to keep",
                        block.first - stream->notices_told);
        stream->notices_told = block.first + 1;
        const Notice *notice = block.scans;
        wire_send_notice(stream->wire, notice->sample, notice->text.message);
        log_warning("%s", notice->text.message);
    }
}

static Milestone milestone_now(const Stream *stream)
{
    struct timespec cpu;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &cpu);
    return (Milestone){.clock_s = clock_now_s(),
                       .cpu_s = (double)cpu.tv_sec + 1e-9 * (double)cpu.tv_nsec,
                       .samples = stream->samples,
                       .clipped_samples = pipeline_status(stream->pipeline).clipped_samples};
}

static void send_status(Stream *stream, StreamState state, const char *failure)
{
    Milestone before = stream->last_status, now = milestone_now(stream);
    /* The first status has no interval behind it, and so no rate and no load. */
    double interval_s = before.clock_s > 0 ? now.clock_s - before.clock_s : NAN;
    PipelineStatus pipeline = pipeline_status(stream->pipeline);
    StreamStatus status = {
        .state = state,
        .error = failure,
        .source = stream->source_name,
        .replay = stream->options.replay,
        .samples = stream->samples + stream->lost_at_end,
        .lost_samples = pipeline.missing_samples + stream->lost_at_end,
        .dropped_samples = acquisition_dropped(stream->acquisition),
        .pipeline = pipeline,
        .measured_rate_hz = (double)(now.samples - before.samples) / interval_s,
        .ring_fill = stream->peak_fill,
        .dsp_load = (now.cpu_s - before.cpu_s) / interval_s,
        .clipping = now.clipped_samples > before.clipped_samples,
    };
    wire_send_status(stream->wire, &status);
    if (status.dropped_samples > stream->dropped_told)
        log_warning("processing fell behind the source, so %" PRIu64 " samples were dropped: "
                    "close other programs, or lower the sample rate",
                    status.dropped_samples - stream->dropped_told);
    stream->dropped_told = status.dropped_samples;
    stream->last_status = now;
    stream->peak_fill = 0;
}

/* Processes one block if there is one and it is due. Returns how long there is nothing to do,
 * unless a ring wakes us. */
static double advance(Stream *stream)
{
    Ring *scans = acquisition_scans(stream->acquisition);
    double scans_per_s =
        stream->options.replay ? stream->options.speed * stream->sample_rate_hz : INFINITY;
    ScanBlock block;
    if (!ring_peek(scans, (size_t)CLAMP(scans_per_s * REPLAY_STEP_S, 1, SOURCE_BLOCK_SCANS),
                   &block))
        return INFINITY;
    uint64_t end = block.first + block.count;
    double early_s = stream->start_s + (double)end / scans_per_s - clock_now_s();
    if (early_s > 0)
        return early_s;
    stream->peak_fill = fmax(stream->peak_fill, ring_fill(scans));
    pipeline_process(stream->pipeline, &block);
    stream->samples = end;
    ring_release(scans, block.count);
    return 0;
}

static void rest(Stream *stream, double idle_s)
{
    int wakers[PUBLISHER_MAX_WAKERS];
    size_t count = 0;
    wakers[count++] = ring_descriptor(acquisition_notices(stream->acquisition));
    if (isinf(idle_s))
        wakers[count++] = ring_descriptor(acquisition_scans(stream->acquisition));
    if (!stream->stopping)
        wakers[count++] = stop_descriptor();
    double until_status_s = stream->last_status.clock_s + STATUS_INTERVAL_S - clock_now_s();
    publisher_wait(stream->publisher, wakers, count, fmin(idle_s, until_status_s));
}

/* On a request to stop, what a live source has given is still processed. A replay has only read
 * ahead, and ends at once. */
static void follow_source(Stream *stream)
{
    Ring *scans = acquisition_scans(stream->acquisition);
    stream->start_s = clock_now_s();
    while (true) {
        stream->stopping = stop_requested();
        if (stream->stopping)
            acquisition_stop(stream->acquisition);
        if (stream->stopping && stream->options.replay)
            return;
        double idle_s = advance(stream);
        bool ended = ring_ended(scans);
        pass_on_notices(stream);
        if (ended)
            return;
        if (clock_now_s() >= stream->last_status.clock_s + STATUS_INTERVAL_S)
            send_status(stream, STREAM_RUNNING, NULL);
        rest(stream, idle_s);
    }
}

static void tell_of_loss_at_end(Stream *stream)
{
    stream->lost_at_end = acquisition_position(stream->acquisition) - stream->samples;
    if (stream->lost_at_end > 0)
        on_event(stream, &(Event){.kind = EVENT_GAP,
                                  .sample = stream->samples,
                                  .count = stream->lost_at_end,
                                  .time_s = (double)stream->samples / stream->sample_rate_hz,
                                  .message = "the last samples of the stream are missing"});
}

static bool finish(Stream *stream, Error *error)
{
    bool ok = true;
    if (ring_ended(acquisition_scans(stream->acquisition))) {
        ok = acquisition_result(stream->acquisition, error);
        tell_of_loss_at_end(stream);
    }
    pipeline_finish(stream->pipeline);
    StreamState state = !ok ? STREAM_FAILED : stream->stopping ? STREAM_STOPPED : STREAM_FINISHED;
    send_status(stream, state, ok ? NULL : error->message);
    PipelineStatus status = pipeline_status(stream->pipeline);
    if (ok)
        log_info("%s after %.3f s; cuts: %" PRIu64 ", samples lost: %" PRIu64 ", clipped: %" PRIu64,
                 stream->stopping ? "stopped" : "finished",
                 (double)(stream->samples + stream->lost_at_end) / stream->sample_rate_hz,
                 status.cut, status.missing_samples + stream->lost_at_end, status.clipped_samples);
    return ok;
}

static bool assemble(Stream *stream, Source *source, const Settings *settings, Error *error)
{
    PipelineParams params;
    if (!settings_pipeline_params(settings, &source_info(source)->layout, &params, error))
        return false;
    params.with_readings = true;
    const Sink sink = {stream, on_forces, on_revolution, on_event};
    if (!(stream->pipeline = pipeline_create(&params, &sink, error)))
        return false;
    const PipelineInfo info = pipeline_info(stream->pipeline);
    const PublisherParams publishing = {
        .endpoint = {settings->publish.endpoint, "publish.endpoint", &settings->security},
        .lossless = stream->options.replay,
        .message_size = wire_message_size(&params)};
    return (stream->acquisition = acquisition_create(source, error)) &&
           (stream->publisher = publisher_create(&publishing, error)) &&
           (stream->wire = wire_create(stream->publisher, &params, &info, error));
}

static bool start(Stream *stream, Error *error)
{
    size_t wanted = stream->options.subscribers;
    log_info("publishing on %s", publisher_endpoint(stream->publisher));
    if (wanted)
        log_info("waiting for %zu subscriber%s", wanted, wanted == 1 ? "" : "s");
    publisher_wait_for_subscribers(stream->publisher, wanted);
    if (stop_requested())
        acquisition_stop(stream->acquisition);
    send_status(stream, STREAM_RUNNING, NULL);
    return acquisition_start(stream->acquisition, error);
}

bool stream_run(Source *source, const Settings *settings, const StreamOptions *options,
                Error *error)
{
    Stream stream = {.options = *options,
                     .source_name = source_info(source)->format,
                     .sample_rate_hz = source_info(source)->layout.sample_rate_hz};
    bool ok = stop_on_signals(error) && assemble(&stream, source, settings, error) &&
              start(&stream, error);
    if (ok) {
        follow_source(&stream);
        ok = finish(&stream, error);
    }
    acquisition_destroy(stream.acquisition);
    wire_destroy(stream.wire);
    publisher_destroy(stream.publisher);
    pipeline_destroy(stream.pipeline);
    return ok;
}
