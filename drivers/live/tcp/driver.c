/* Samples that another program sends over TCP. There is one sender at a time, which may come and
 * go; the first to be admitted fixes the layout. The source is not paced: when its reader falls
 * behind, TCP holds the sender back, whose buffer is the larger and which tells of what it loses.
 */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "drivers/driver.h"
#include "drivers/live/tcp/acceptor.h"

#define WAIT_S 0.1
/* A sender that reconnects may be here before the end of its old connection is. */
#define HANDOVER_S 1.0
/* An index may be this far ahead of the clock, which leaves room for a recording sent at speed. */
#define MAX_LEAD_S 86400.0
/* Whoever is refused tends to try again, and again. */
#define REFUSAL_INTERVAL_S 10.0
#define REFUSALS_AN_INTERVAL 10

typedef struct {
    Source source;
    SourceSettings settings;
    Acceptor *acceptor;
    TcpPeer sender; /* its descriptor is -1 while there is none */
    BlockParser parser;
    double arrival_s; /* of the last scan */
    Error refusal;    /* the last that was told */
    double refusals_since_s;
    size_t refusal_count;
    Inlet inlet;
} Tcp;

static void tell_refusal(void *context, const char *text)
{
    Tcp *tcp = context;
    if (clock_now_s() > tcp->refusals_since_s + REFUSAL_INTERVAL_S) {
        tcp->refusals_since_s = clock_now_s();
        tcp->refusal_count = 0;
    } else if (tcp->refusal_count == REFUSALS_AN_INTERVAL ||
               strcmp(text, tcp->refusal.message) == 0) {
        return;
    }
    tcp->refusal_count++;
    error_set(&tcp->refusal, "%s", text);
    source_notify(&tcp->source, "%s", text);
}

/* The scans that have been taken since the last arrived, by this computer's clock. */
static double scans_since_arrival(const Tcp *tcp)
{
    return (clock_now_s() - tcp->arrival_s) * tcp->source.info.layout.sample_rate_hz;
}

static void admit(Tcp *tcp)
{
    uint64_t next = tcp->parser.delivered;
    char reply[256];
    JsonWriter json = json_writer(reply, sizeof reply);
    json_open_object(&json, NULL);
    json_put_bool(&json, "ok", true);
    json_put_string(&json, "message", next ? "the stream goes on" : "the stream starts");
    json_put_count(&json, "next_index", next);
    json_put_count(&json, "clock_index", next ? next + 1 + (uint64_t)scans_since_arrival(tcp) : 0);
    json_close_object(&json);
    tcp->sender = acceptor_admit(tcp->acceptor, reply);
    tcp->source.flow = FLOW_NORMAL;
    tcp->source.watch.silent_s = 0;
}

/* False if there is no header, or it had to be refused. */
static bool read_offer(Tcp *tcp, ScanLayout *layout)
{
    const Handshake *handshake = acceptor_oldest(tcp->acceptor);
    Error cause;
    if (!handshake)
        return false;
    if (tcp_header_parse(handshake->line, handshake->length, &tcp->settings, layout, &cause))
        return true;
    acceptor_refuse(tcp->acceptor, cause.message);
    return false;
}

static bool tcp_await_offer(Source *source)
{
    Tcp *tcp = (Tcp *)source;
    acceptor_wait(tcp->acceptor, -1, acceptor_oldest(tcp->acceptor) ? 0 : WAIT_S);
    return read_offer(tcp, &source->info.layout);
}

static void tcp_answer_offer(Source *source, const Error *refusal)
{
    Tcp *tcp = (Tcp *)source;
    if (refusal)
        acceptor_refuse(tcp->acceptor, refusal->message);
    else
        admit(tcp);
}

static void readmit(Tcp *tcp)
{
    ScanLayout layout;
    Error cause;
    if (!read_offer(tcp, &layout))
        return;
    if (!tcp_layout_check_same(&tcp->source.info.layout, &layout, &cause)) {
        acceptor_refuse(tcp->acceptor, cause.message);
        return;
    }
    admit(tcp);
    source_notify(&tcp->source, "the sender at %s has connected; sample %" PRIu64 " is due",
                  tcp->sender.address, tcp->parser.delivered);
}

static void refuse_second_sender(Tcp *tcp)
{
    const Handshake *handshake = acceptor_oldest(tcp->acceptor);
    struct pollfd hang_up = {.fd = tcp->sender.descriptor, .events = POLLRDHUP};
    if (handshake && clock_now_s() > handshake->since_s + HANDOVER_S && poll(&hang_up, 1, 0) == 0)
        acceptor_refuse(tcp->acceptor,
                        short_string_of("another sender, at %s, is connected already: stop that "
                                        "one first",
                                        tcp->sender.address)
                            .text);
}

static void forget_sender(Tcp *tcp, SourceFlow flow)
{
    tcp->sender.descriptor = -1;
    tcp->parser.remaining = 0;
    tcp->source.flow = flow;
    inlet_clear(&tcp->inlet);
}

/* `cause` is an errno, or 0 for an orderly end. */
static void lose_sender(Tcp *tcp, int cause)
{
    const BlockParser *parser = &tcp->parser;
    ShortString loss = short_string_of("%s, and sample %" PRIu64 " is due",
                                       inlet_length(&tcp->inlet) ? "inside the head of a block"
                                                                 : "between two blocks",
                                       parser->delivered);
    if (parser->remaining > 0) {
        tcp->source.announced = parser->next + parser->remaining;
        loss = short_string_of("inside a block: samples %" PRIu64 " to %" PRIu64 " did not arrive",
                               parser->next, tcp->source.announced - 1);
    }
    /* A sender that hangs up has stopped. One that cannot be reached is likely still sampling. */
    bool hung_up = cause == 0 || cause == ECONNRESET;
    source_notify(&tcp->source, "the sender at %s %s %s. Waiting for it to connect again",
                  tcp->sender.address, hung_up ? "has disconnected" : "was cut off", loss.text);
    close(tcp->sender.descriptor);
    forget_sender(tcp, hung_up || parser->delivered == 0 ? FLOW_PAUSED : FLOW_LOSING);
}

static SourceResult take_block(Tcp *tcp, ScanBlock *block)
{
    const ScanLayout *layout = &tcp->source.info.layout;
    /* A sender may have been counting for any time before dynod started. */
    uint64_t max_jump =
        tcp->parser.delivered == 0
            ? UINT64_MAX
            : (uint64_t)(scans_since_arrival(tcp) + MAX_LEAD_S * layout->sample_rate_hz);
    Error cause;
    SourceResult result =
        tcp_block_parse(&tcp->parser, &tcp->inlet, scan_size(layout), max_jump, block, &cause);
    if (result == SOURCE_SCANS)
        tcp->arrival_s = clock_now_s();
    if (result != SOURCE_FAILED)
        return result;
    acceptor_expel(tcp->acceptor, tcp->sender, cause.message);
    forget_sender(tcp, FLOW_PAUSED);
    return SOURCE_IDLE;
}

static SourceResult tcp_read(Source *source, ScanBlock *block, Error *error)
{
    (void)error;
    Tcp *tcp = (Tcp *)source;
    if (take_block(tcp, block) == SOURCE_SCANS)
        return SOURCE_SCANS;
    if (tcp->sender.descriptor < 0) {
        acceptor_wait(tcp->acceptor, -1, acceptor_oldest(tcp->acceptor) ? 0 : WAIT_S);
        readmit(tcp);
        return SOURCE_IDLE;
    }
    acceptor_wait(tcp->acceptor, tcp->sender.descriptor, WAIT_S);
    refuse_second_sender(tcp);
    ssize_t size = inlet_fill(&tcp->inlet, tcp->sender.descriptor);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        lose_sender(tcp, size ? errno : 0);
    return take_block(tcp, block);
}

static void tcp_close(Source *source)
{
    Tcp *tcp = (Tcp *)source;
    if (tcp->sender.descriptor >= 0)
        close(tcp->sender.descriptor);
    acceptor_destroy(tcp->acceptor);
    free(tcp);
}

static Source *tcp_open(const char *path, const Settings *settings, Error *error)
{
    (void)path;
    Tcp *tcp = calloc(1, sizeof *tcp);
    if (!tcp) {
        error_out_of_memory(error);
        return NULL;
    }
    tcp->source.info.format = "tcp";
    tcp->settings = settings->source;
    tcp->sender.descriptor = -1;
    tcp->refusals_since_s = -INFINITY;
    if ((tcp->acceptor = acceptor_create(&settings->source, tell_refusal, tcp, error)))
        return &tcp->source;
    tcp_close(&tcp->source);
    return NULL;
}

const Driver tcp_driver = {.open = tcp_open,
                           .await_offer = tcp_await_offer,
                           .answer_offer = tcp_answer_offer,
                           .read = tcp_read,
                           .close = tcp_close,
                           .keeps_time = true};
