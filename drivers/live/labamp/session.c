#include "drivers/live/labamp/session.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/lines.h"
#include "base/ring.h"
#include "base/thread.h"
#include "drivers/live/labamp/measurement.h"

#define STEP_S 0.02
#define RETRY_S 1.0
#define POLL_INTERVAL_S 0.1
/* Far below the hour after which the device may drop a client that it has not heard from. */
#define KEEP_CLIENT_S 60.0
/* For the range capacitors to drain. The manual gives no figure. */
#define RESET_S 0.5
#define RING_WARNINGS 64

struct LabampSession {
    Amplifier first;
    pthread_t thread;
    bool running;
    _Atomic bool stream_wanted, overloaded, ending, failed;
    _Atomic int connection; /* until it is taken */
    Ring *warnings;
    Error failure; /* written before `failed` */

    /* The thread's own. */
    RestClient *client;
    Amplifier latest;
    LabampStream stream;
    bool streamed; /* ever */
    uint64_t warning_count;
    Error trouble; /* the last that was told */
    char statuses[LABAMP_MAX_INPUTS][16];
    double next_attempt_s, next_poll_s, next_greeting_s;
};

static void warn(LabampSession *session, const char *text)
{
    Error warning;
    error_set(&warning, "%s", text);
    ring_write(session->warnings, &(RingBlock){session->warning_count++, 1, &warning});
}

/* Trouble that lasts is told once. */
static void warn_of_trouble(LabampSession *session, const Error *trouble)
{
    if (strcmp(trouble->message, session->trouble.message) != 0)
        warn(session, trouble->message);
    session->trouble = *trouble;
}

static bool same_layout(const ScanLayout *a, const ScanLayout *b)
{
    bool same = a->sample_rate_hz == b->sample_rate_hz && a->column_count == b->column_count;
    for (size_t i = 0; same && i < a->column_count; i++) {
        const Column *one = &a->columns[i], *other = &b->columns[i];
        same = strcmp(one->name, other->name) == 0 && strcmp(one->unit, other->unit) == 0 &&
               one->coefficients[1] == other->coefficients[1] && one->high_code == other->high_code;
    }
    return same;
}

static void fail(LabampSession *session, const Error *cause)
{
    session->failure = *cause;
    session->failed = true;
}

/* The pipeline and the open capture were built on what it said at first. */
static bool prepare_again(LabampSession *session, Error *error)
{
    Amplifier *latest = &session->latest;
    const Amplifier *first = &session->first;
    if (!amplifier_identify(session->client, latest, error) ||
        !measurement_prepare(session->client, latest, error))
        return false;
    if (strcmp(latest->serial_number, first->serial_number) != 0 ||
        memcmp(latest->sources, first->sources, sizeof first->sources) != 0 ||
        !same_layout(&latest->layout, &first->layout)) {
        error_set(error, "its serial number, its rate, its channels or their ranges have changed: "
                         "check them with dyno probe, and start dynod again");
        fail(session, error);
    }
    return !session->failed;
}

static void open_stream(LabampSession *session)
{
    measurement_end(session->client, &session->stream);
    session->next_attempt_s = clock_now_s() + RETRY_S;
    Error error;
    int connection = !session->streamed || prepare_again(session, &error)
                         ? measurement_begin(session->client, &session->stream, &error)
                         : -1;
    if (connection >= 0) {
        for (size_t i = 0; i < session->latest.warning_count; i++)
            warn(session, session->latest.warnings[i].text);
        session->trouble.message[0] = '\0';
        session->streamed = true;
        session->stream_wanted = false;
        session->connection = connection;
    } else if (session->failed) {
        return;
    } else if (session->streamed || strcmp(rest_reason(session->client), "already_waiting") == 0) {
        /* A port that was opened and never connected to is given up after 30 s. */
        error_prefix(&error, "still trying to open a stream");
        warn_of_trouble(session, &error);
    } else {
        fail(session, &error);
    }
}

/* OR_OUTPUT is only of the analog output. */
static bool is_overload(const char *status)
{
    return strcmp(status, "OR_INPUT") == 0 || strcmp(status, "OR_ADC") == 0;
}

static void note_status(LabampSession *session, const json_t *item)
{
    double channel = rest_number(item, "channel");
    char status[sizeof session->statuses[0]];
    text_copy_label(status, sizeof status, rest_text(item, "status"));
    if (!(channel >= 1 && channel <= LABAMP_MAX_INPUTS) ||
        strcmp(status, session->statuses[(size_t)channel - 1]) == 0)
        return;
    memcpy(session->statuses[(size_t)channel - 1], status, sizeof status);
    bool overloaded = false;
    for (size_t i = 0; i < LABAMP_MAX_INPUTS; i++)
        overloaded |= is_overload(session->statuses[i]);
    session->overloaded = overloaded;
    if (is_overload(status))
        warn(session, short_string_of("channel %g is overloaded (%s), so its force is wrong: "
                                      "choose a wider range, reset it, and start dynod again",
                                      channel, status)
                          .text);
    else if (strncmp(status, "IEPE_", strlen("IEPE_")) == 0 || strcmp(status, "TEDS_ERROR") == 0)
        warn(session, short_string_of("channel %g reports %s: check its sensor and its cable",
                                      channel, status)
                          .text);
}

static void poll_inputs(LabampSession *session)
{
    json_t *channels = json_array();
    for (int i = 0; i < LABAMP_MAX_INPUTS; i++)
        if (session->first.used[i])
            json_array_append_new(channels, json_integer(i + 1));
    Error error;
    const json_t *reply =
        rest_post(session->client, "/api/$/status/channel",
                  json_pack("{ss so}", "type", "SENSOR", "channels", channels), &error);
    const json_t *items = rest_member(reply, "items");
    for (size_t i = 0; i < json_array_size(items); i++)
        note_status(session, json_array_get(items, i));
    if (!reply) {
        error_prefix(&error, "cannot check for overloads");
        warn_of_trouble(session, &error);
    }
    session->next_poll_s = clock_now_s() + POLL_INTERVAL_S;
}

static void keep_client(LabampSession *session)
{
    rest_post(session->client, "/api/daq/stream/list",
              json_pack("{sO}", "clientId", session->stream.client_id), &(Error){0});
    session->next_greeting_s = clock_now_s() + KEEP_CLIENT_S;
}

static void *converse(void *context)
{
    LabampSession *session = context;
    for (; !session->ending && !session->failed; clock_sleep_s(STEP_S)) {
        double now_s = clock_now_s();
        if (session->stream_wanted) {
            if (now_s >= session->next_attempt_s)
                open_stream(session);
        } else if (session->stream.started && now_s >= session->next_poll_s) {
            poll_inputs(session);
        } else if (session->stream.started && now_s >= session->next_greeting_s) {
            keep_client(session);
        }
    }
    measurement_end(session->client, &session->stream);
    return NULL;
}

static bool reset_and_measure(RestClient *client, Error *error)
{
    if (!amplifier_set_mode(client, false, error))
        return error_prefix(error, "source.labamp.reset");
    clock_sleep_s(RESET_S);
    return amplifier_set_mode(client, true, error);
}

LabampSession *session_create(const LabampSettings *settings, Error *error)
{
    LabampSession *session = calloc(1, sizeof *session);
    if (!session) {
        error_out_of_memory(error);
        return NULL;
    }
    session->connection = -1;
    session->running = (session->warnings = ring_create(sizeof(Error), RING_WARNINGS, error)) &&
                       (session->client = rest_create(settings->host, error)) &&
                       amplifier_identify(session->client, &session->first, error) &&
                       (!settings->reset || reset_and_measure(session->client, error)) &&
                       measurement_prepare(session->client, &session->first, error) &&
                       thread_start(&session->thread, "labamp", converse, session, error);
    if (session->running)
        return session;
    session_destroy(session);
    return NULL;
}

void session_destroy(LabampSession *session)
{
    if (!session)
        return;
    session->ending = true;
    if (session->running)
        pthread_join(session->thread, NULL);
    if (session->connection >= 0)
        close(session->connection);
    rest_destroy(session->client);
    ring_destroy(session->warnings);
    free(session);
}

const Amplifier *session_amplifier(const LabampSession *session)
{
    return &session->first;
}

void session_request_stream(LabampSession *session)
{
    session->stream_wanted = true;
}

int session_take_stream(LabampSession *session)
{
    return atomic_exchange(&session->connection, -1);
}

bool session_is_overloaded(const LabampSession *session)
{
    return session->overloaded;
}

bool session_next_warning(LabampSession *session, Error *text)
{
    RingBlock block;
    if (!ring_peek(session->warnings, 1, &block))
        return false;
    *text = *(const Error *)block.items;
    ring_release(session->warnings, 1);
    return true;
}

bool session_check(const LabampSession *session, Error *error)
{
    if (!session->failed)
        return true;
    *error = session->failure;
    return false;
}
