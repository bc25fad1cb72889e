#include "daemon/stream.h"

#include <inttypes.h>
#include <math.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/macros.h"
#include "base/notify.h"
#include "base/stop.h"
#include "daemon/scan_ring.h"
#include "daemon/standby.h"

/* A replay advances in steps of this much time on the clock, as a card does. */
#define REPLAY_STEP_S 0.005

/* Where things stood at a status. */
typedef struct {
    double clock_s, cpu_s;
    uint64_t samples, clipped_samples, turns;
} Milestone;

/* What lay between the last two. */
typedef struct {
    double rate_hz, buffer_fill, load;
    bool clipping;
} Gauges;

typedef struct {
    StreamOptions options;
    const char *source_format;
    double sample_rate_hz;
    Acquisition *acquisition;
    Publisher *publisher;
    ProcessorEnds ends;
    Processor *processor;
    Service *service; /* NULL in a replay */

    StreamState state;
    double start_s;
    bool stopping;
    bool zero_due;         /* just before the next scan */
    uint64_t samples;      /* the index after the last that went into the pipeline */
    uint64_t lost_at_end;  /* which the pipeline cannot see, as no scan follows them */
    uint64_t notices_told; /* or counted as lost */
    Milestone last_status;
    Gauges gauges;
    double peak_fill; /* of the ring, since the last status */
    LogLimit gap_limit, clipped_limit, lock_limit;
    uint64_t dropped_told;
} Stream;

static void on_forces(void *context, const ForceBlock *block)
{
    Stream *stream = context;
    wire_send_samples(stream->processor->wire, stream->processor->pipeline, block);
}

static void on_revolution(void *context, const Revolution *revolution)
{
    Stream *stream = context;
    wire_send_revolution(stream->processor->wire, revolution);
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
    wire_send_event(stream->processor->wire, event);
    if (event->kind == EVENT_CUT_END && stream->service)
        service_take_cut(stream->service, event->summary);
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
    for (RingBlock block; ring_peek(notices, 1, &block); ring_release(notices, 1)) {
        if (block.first > stream->notices_told)
            log_warning("%" PRIu64 " more warnings from the source came too fast to keep",
                        block.first - stream->notices_told);
        stream->notices_told = block.first + 1;
        const Notice *notice = block.items;
        wire_send_news(stream->processor->wire,
                       &(News){"source", true, notice->sample, notice->text.message, NULL});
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
                       .turns = acquisition_turns(stream->acquisition),
                       .clipped_samples =
                           pipeline_status(stream->processor->pipeline).clipped_samples};
}

static void describe_stream(void *context, StreamStatus *status)
{
    const Stream *stream = context;
    PipelineStatus pipeline = pipeline_status(stream->processor->pipeline);
    *status = (StreamStatus){
        .state = stream->state,
        .source_format = stream->source_format,
        .replay = stream->options.replay,
        .samples = stream->samples + stream->lost_at_end,
        .missing_samples = pipeline.missing_samples + stream->lost_at_end,
        .dropped_samples = acquisition_dropped(stream->acquisition),
        .pipeline = pipeline,
        .measured_rate_hz = stream->gauges.rate_hz,
        .buffer_fill = stream->gauges.buffer_fill,
        .load = stream->gauges.load,
        .clipping = stream->gauges.clipping,
    };
    if (stream->service)
        service_describe(stream->service, status);
}

/* Returns whether the acquisition thread has moved. */
static bool read_gauges(Stream *stream)
{
    Milestone before = stream->last_status, now = milestone_now(stream);
    /* The first status has no interval behind it, and so no rate and no load. */
    double interval_s = before.clock_s > 0 ? now.clock_s - before.clock_s : NAN;
    stream->gauges = (Gauges){.rate_hz = (double)(now.samples - before.samples) / interval_s,
                              .buffer_fill = stream->peak_fill,
                              .load = (now.cpu_s - before.cpu_s) / interval_s,
                              .clipping = now.clipped_samples > before.clipped_samples};
    stream->last_status = now;
    stream->peak_fill = 0;
    return now.turns != before.turns;
}

static void send_status(Stream *stream, const char *failure)
{
    bool progressing = read_gauges(stream);
    StreamStatus status;
    describe_stream(stream, &status);
    status.error = failure;
    wire_send_status(stream->processor->wire, &status);
    if (stream->service)
        service_report(stream->service, &status, progressing);
    if (status.dropped_samples > stream->dropped_told)
        log_warning("processing fell behind the source, so %" PRIu64 " samples were dropped: "
                    "close other programs, or lower the sample rate",
                    status.dropped_samples - stream->dropped_told);
    stream->dropped_told = status.dropped_samples;
}

static void take_zero(void *context)
{
    Stream *stream = context;
    stream->zero_due = true;
    wire_send_news(stream->processor->wire,
                   &(News){"zeroed", false, stream->samples, ZERO_MESSAGE, NULL});
    log_info(ZERO_MESSAGE);
}

/* Takes a recording's zero if it is due, and else ends the block before the next one. */
static void follow_recorded_zeros(Stream *stream, ScanBlock *block)
{
    Ring *zeros = acquisition_zeros(stream->acquisition);
    for (RingBlock next; ring_peek(zeros, 1, &next); ring_release(zeros, 1)) {
        uint64_t index = *(const uint64_t *)next.items;
        if (index > block->first) {
            block->count = MIN(block->count, index - block->first);
            return;
        }
        take_zero(stream);
    }
}

/* Processes one block if there is one and it is due. Returns how long there is nothing to do,
 * unless a ring wakes us. */
static double advance(Stream *stream)
{
    Ring *scans = acquisition_scans(stream->acquisition);
    double scans_per_s =
        stream->options.replay ? stream->options.speed * stream->sample_rate_hz : INFINITY;
    ring_wake_reader_at(scans, pipeline_scans_wanted(stream->processor->pipeline));
    ScanBlock block;
    if (!scan_ring_peek(scans, (size_t)CLAMP(scans_per_s * REPLAY_STEP_S, 1, SOURCE_BLOCK_SCANS),
                        &block))
        return INFINITY;
    follow_recorded_zeros(stream, &block);
    uint64_t end = block.first + block.count;
    double early_s = stream->start_s + (double)end / scans_per_s - clock_now_s();
    if (early_s > 0)
        return early_s;
    stream->peak_fill = fmax(stream->peak_fill, ring_fill(scans));
    if (stream->zero_due)
        pipeline_zero(stream->processor->pipeline);
    stream->zero_due = false;
    pipeline_process(stream->processor->pipeline, &block);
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
    if (stream->service)
        wakers[count++] = service_descriptor(stream->service);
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
        if (stream->service)
            service_attend(stream->service, stream->samples);
        if (clock_now_s() >= stream->last_status.clock_s + STATUS_INTERVAL_S)
            send_status(stream, NULL);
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
    if (stream->service)
        notify_stopping();
    if (ring_ended(acquisition_scans(stream->acquisition))) {
        ok = acquisition_result(stream->acquisition, error);
        tell_of_loss_at_end(stream);
    }
    pipeline_finish(stream->processor->pipeline);
    Error recording;
    if (stream->service && !service_finish(stream->service, &recording)) {
        if (ok)
            *error = recording;
        else
            log_error("%s", recording.message);
        ok = false;
    }
    stream->state = !ok ? STREAM_FAILED : stream->stopping ? STREAM_STOPPED : STREAM_FINISHED;
    send_status(stream, ok ? NULL : error->message);
    PipelineStatus status = pipeline_status(stream->processor->pipeline);
    if (ok)
        log_info("%s after %.3f s; cuts: %" PRIu64 ", missing samples: %" PRIu64
                 ", clipped: %" PRIu64,
                 stream->stopping ? "stopped" : "finished",
                 (double)(stream->samples + stream->lost_at_end) / stream->sample_rate_hz,
                 status.cut, status.missing_samples + stream->lost_at_end, status.clipped_samples);
    return ok;
}

static bool open_publisher(Stream *stream, const Settings *settings, Error *error)
{
    const PublisherParams publishing = {
        .endpoint = {settings->publish.endpoint, "publish.endpoint", &settings->security},
        .lossless = stream->options.replay,
        .message_size = wire_message_size(settings->revolutions.points, false)};
    stream->publisher = publisher_create(&publishing, error);
    stream->ends = (ProcessorEnds){.sink = {stream, on_forces, on_revolution, on_event},
                                   .publisher = stream->publisher};
    return stream->publisher;
}

/* From here on, others can count on the sockets. `source` is NULL while it is pending. */
static bool open_to_clients(Stream *stream, const SourceInfo *source, const Settings *settings,
                            Error *error)
{
    const ServiceParams service = {source,        settings,           stream->options.layers,
                                   &stream->ends, &stream->processor, describe_stream,
                                   take_zero};
    if (!stream->options.replay && !(stream->service = service_create(&service, error)))
        return false;
    log_info("publishing on %s", publisher_endpoint(stream->publisher));
    if (stream->service)
        notify_ready();
    return true;
}

static bool assemble(Stream *stream, Source *source, const Settings *settings, Error *error)
{
    const SourceInfo *info = source_info(source);
    stream->ends.layout = info->layout;
    stream->sample_rate_hz = info->layout.sample_rate_hz;
    if (!(stream->processor = processor_create(&stream->ends, settings, error)))
        return false;
    publisher_set_message_size(stream->publisher, stream->processor->message_size);
    return (stream->acquisition = acquisition_create(source, error)) &&
           (stream->service ? service_attach(stream->service, info, error)
                            : open_to_clients(stream, info, settings, error));
}

/* A daemon that waits for subscribers still answers commands, and keeps the watchdog fed. */
static void serve_while_waiting(void *context)
{
    Stream *stream = context;
    StreamStatus status;
    service_attend(stream->service, 0);
    describe_stream(stream, &status);
    service_report(stream->service, &status, true);
}

static bool start(Stream *stream, Error *error)
{
    Service *service = stream->service;
    publisher_wait_for_subscribers(stream->publisher, stream->options.subscribers,
                                   service ? serve_while_waiting : NULL, stream);
    if (stop_requested())
        acquisition_stop(stream->acquisition);
    stream->state = STREAM_RUNNING;
    send_status(stream, NULL);
    if (!acquisition_start(stream->acquisition, service ? service_recorder(service) : NULL, error))
        return false;
    if (service)
        service_favour(service, stream->acquisition);
    return true;
}

bool stream_run(Source *source, const Settings *settings, const StreamOptions *options,
                Error *error)
{
    Stream stream = {.options = *options,
                     .state = STREAM_WAITING,
                     .gauges = {.rate_hz = NAN, .load = NAN},
                     .source_format = source_info(source)->format};
    bool ok = stop_on_signals(error) && open_publisher(&stream, settings, error);
    if (ok && source_is_pending(source))
        ok = open_to_clients(&stream, NULL, settings, error) &&
             standby_run(source, settings, stream.publisher, stream.service, options->subscribers,
                         error);
    if (ok && !source_is_pending(source) &&
        (ok = assemble(&stream, source, settings, error) && start(&stream, error))) {
        follow_source(&stream);
        ok = finish(&stream, error);
    }
    acquisition_destroy(stream.acquisition);
    service_destroy(stream.service);
    processor_destroy(stream.processor);
    publisher_destroy(stream.publisher);
    return ok;
}
