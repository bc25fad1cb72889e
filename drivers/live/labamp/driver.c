/* A Kistler LabAmp as a source that outlives trouble: when its stream ends, a new one is opened,
 * and the device's clock tells what was lost. It is not paced: when its reader falls behind, TCP
 * holds the device back, which buffers and tells of an overrun. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "drivers/driver.h"
#include "drivers/live/labamp/frames.h"
#include "drivers/live/labamp/session.h"

#define WAIT_MS 100
#define CONNECTION_STEP_S 0.02
/* A frame spans 0.1 s at most. */
#define STALL_S 4.0

typedef struct {
    Source source;
    ShortString name;
    LabampSession *session;
    bool started;
    int connection; /* -1 while there is none */
    bool stopped;   /* the measurement, by somebody else */
    double silent_s;
    FrameParser parser;
    Inlet inlet;
    float scans[SOURCE_BLOCK_SCANS * (LABAMP_MAX_SIGNALS + 1)];
} Labamp;

static void tell(Labamp *labamp, const char *text)
{
    source_notify(&labamp->source, "%s: %s", labamp->name.text, text);
}

/* A stream cannot be resumed. */
static void reopen(Labamp *labamp, const char *cause)
{
    tell(labamp, short_string_of("%s. Opening a new stream, from sample %" PRIu64 " on", cause,
                                 labamp->parser.next)
                     .text);
    close(labamp->connection);
    labamp->connection = -1;
    labamp->source.flow = FLOW_LOSING;
    labamp->stopped = false;
    labamp->silent_s = 0;
    inlet_clear(&labamp->inlet);
    frame_parser_restart(&labamp->parser);
    session_request_stream(labamp->session);
}

static void handle_event(Labamp *labamp, LabampEvent event)
{
    switch (event.code) {
    case LABAMP_CLOSED:
        reopen(labamp, "it has closed the stream");
        break;
    case LABAMP_RECONFIGURED:
        reopen(labamp, "it has been reconfigured");
        break;
    case LABAMP_OVERRUN:
        tell(labamp, "it had an overrun, so samples may be missing: check the network, or lower "
                     "its rate");
        break;
    case LABAMP_TIME_SKEW:
        tell(labamp, "it reports a time skew, as when its clock is set");
        break;
    case LABAMP_STOPPED:
        tell(labamp, "its measurement was stopped by another program: start it again there, or "
                     "restart dynod");
        labamp->stopped = true;
        labamp->source.flow = FLOW_PAUSED;
        break;
    default:
        if (event.serious)
            tell(labamp,
                 short_string_of("it reports event %u, which its manual does not have", event.code)
                     .text);
    }
}

static void receive(Labamp *labamp)
{
    if (poll(&(struct pollfd){.fd = labamp->connection, .events = POLLIN}, 1, WAIT_MS) == 0)
        labamp->silent_s += 1e-3 * WAIT_MS;
    ssize_t size = inlet_fill(&labamp->inlet, labamp->connection);
    if (size > 0 || labamp->stopped)
        labamp->silent_s = 0;
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        reopen(labamp, "the connection has broken");
    else if (labamp->silent_s > STALL_S)
        reopen(labamp, "its stream has stalled");
}

static SourceResult fail(const Labamp *labamp, Error *error)
{
    error_prefix(error, "%s", labamp->name.text);
    return SOURCE_FAILED;
}

/* The stream does not show an overload, so each scan gets a column that does. An input at the end
 * of its range counts too, as a virtual channel may sum it. */
static void append_overloads(Labamp *labamp, ScanBlock *block)
{
    const ScanLayout *layout = &session_amplifier(labamp->session)->layout;
    size_t signals = layout->column_count;
    bool reported = session_is_overloaded(labamp->session);
    for (size_t i = 0; i < block->count; i++) {
        float *scan = labamp->scans + i * (signals + 1);
        memcpy(scan, (const char *)block->scans + i * signals * sizeof *scan,
               signals * sizeof *scan);
        bool overloaded = reported;
        for (size_t k = 0; k < signals; k++)
            overloaded |= column_clips(&layout->columns[k], scan[k]);
        scan[signals] = overloaded;
    }
    block->scans = labamp->scans;
}

static SourceResult read_stream(Labamp *labamp, ScanBlock *block, Error *error)
{
    LabampEvent event;
    switch (frame_parse(&labamp->parser, &labamp->inlet, clock_now_s(), block, &event, error)) {
    case FRAME_SCANS:
        if (labamp->source.flow != FLOW_NORMAL)
            tell(labamp, "it gives samples again");
        labamp->stopped = false;
        append_overloads(labamp, block);
        return SOURCE_SCANS;
    case FRAME_INCOMPLETE:
        receive(labamp);
        break;
    case FRAME_EVENT:
        handle_event(labamp, event);
        break;
    case FRAME_CLOCK_STEP:
        tell(labamp, error->message);
        break;
    case FRAME_INVALID:
        /* If nothing has ever made sense, it speaks another protocol. */
        if (labamp->parser.next == 0)
            return fail(labamp, error);
        reopen(labamp, error->message);
    }
    return SOURCE_IDLE;
}

static SourceResult labamp_read(Source *source, ScanBlock *block, Error *error)
{
    Labamp *labamp = (Labamp *)source;
    if (!labamp->started)
        session_request_stream(labamp->session);
    labamp->started = true;
    if (session_next_warning(labamp->session, error)) {
        error_prefix(error, "%s", labamp->name.text);
        return SOURCE_NOTICE;
    }
    if (labamp->connection < 0)
        labamp->connection = session_take_stream(labamp->session);
    if (labamp->connection >= 0)
        return read_stream(labamp, block, error);
    clock_sleep_s(CONNECTION_STEP_S);
    return session_check(labamp->session, error) ? SOURCE_IDLE : fail(labamp, error);
}

static void labamp_close(Source *source)
{
    Labamp *labamp = (Labamp *)source;
    /* First, since the device flushes the stream before it answers a request to close it. */
    if (labamp->connection >= 0)
        close(labamp->connection);
    session_destroy(labamp->session);
    free(labamp);
}

/* The stream starts at the first read, which may be long after this. */
static Source *labamp_open(const char *path, const Settings *settings, Error *error)
{
    (void)path;
    const LabampSettings *wanted = &settings->source.labamp;
    if (!wanted->host[0]) {
        error_set(error, "nothing says which LabAmp to read: give its address, as in --set "
                         "source.labamp.host=ADDRESS");
        return NULL;
    }
    Labamp *labamp = calloc(1, sizeof *labamp);
    if (!labamp) {
        error_out_of_memory(error);
        return NULL;
    }
    labamp->name = short_string_of("the LabAmp %s", wanted->host);
    labamp->connection = -1;
    if (!(labamp->session = session_create(wanted, error))) {
        fail(labamp, error);
        labamp_close(&labamp->source);
        return NULL;
    }
    const Amplifier *amplifier = session_amplifier(labamp->session);
    const ScanLayout *layout = &amplifier->layout;
    labamp->source.info = (SourceInfo){.format = "labamp", .layout = *layout};
    ScanLayout *ours = &labamp->source.info.layout;
    ours->channel_skew_us = settings->source.channel_skew_us;
    ours->columns[ours->column_count++] = (Column){
        .name = OVERLOAD_COLUMN, .coefficients = {0, 1}, .low_code = -INFINITY, .high_code = 1};
    labamp->parser =
        (FrameParser){.scan_bytes = scan_size(layout), .sample_rate_hz = layout->sample_rate_hz};
    log_info("%s: %s, serial number %s, %zu x %.7g Hz", labamp->name.text, amplifier->model,
             amplifier->serial_number, layout->column_count, layout->sample_rate_hz);
    for (size_t i = 0; i < amplifier->warning_count; i++)
        tell(labamp, amplifier->warnings[i].text);
    return &labamp->source;
}

const Driver labamp_driver = {
    .open = labamp_open, .read = labamp_read, .close = labamp_close, .keeps_time = true};
