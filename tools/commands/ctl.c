/* dyno ctl: gives a running dynod a command. */
#include <errno.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/macros.h"
#include "config/command.h"
#include "tools/common/status_text.h"
#include "wire/connection.h"
#include "wire/header.h"
#include "wire/request.h"

#define MAX_REPLY_BYTES ((size_t)1 << 20)
#define DEFAULT_TIMEOUT_S 5
/* The recorder has a thread of its own, so its answer comes later, in the status. */
#define CONFIRM_WITHIN_S 2.0
#define CONFIRM_STEP_S 0.05

typedef struct {
    Connection *connection;
    const char *endpoint;
    double timeout_s;
} Client;

static bool read_kind(const Arguments *arguments, RequestKind *kind, Error *error)
{
    size_t count = arguments_operand_count(arguments);
    const char *first = arguments_operand(arguments, 0);
    const char *second = count > 1 ? arguments_operand(arguments, 1) : "";
    if (strcmp(first, "record") == 0) {
        bool start = strcmp(second, "start") == 0;
        *kind = start ? REQUEST_RECORD_START : REQUEST_RECORD_STOP;
        return (count == 2 && (start || strcmp(second, "stop") == 0)) ||
               error_set_usage(error, "write record start or record stop");
    }
    static const RequestKind of_one_word[] = {REQUEST_STATUS, REQUEST_ZERO,  REQUEST_SET,
                                              REQUEST_RELOAD, REQUEST_RESET, REQUEST_MEASURE};
    for (size_t i = 0; i < COUNT_OF(of_one_word); i++) {
        *kind = of_one_word[i];
        if (strcmp(first, request_name(*kind)) != 0)
            continue;
        if (*kind == REQUEST_SET)
            return count > 1 || error_set_usage(error, "write what to set, as in set cut.rpm=6000");
        return count == 1 || error_set_usage(error, "unexpected argument \"%s\"", second);
    }
    return error_set_usage(error,
                           "there is no command \"%s\": give status, record start, record stop, "
                           "zero, set, reload, reset or measure",
                           first);
}

static bool add_settings(json_t *request, const Arguments *arguments, Error *error)
{
    json_t *settings = json_object();
    json_object_set_new(request, "settings", settings);
    for (size_t i = 1; i < arguments_operand_count(arguments); i++) {
        const char *word = arguments_operand(arguments, i), *equals = strchr(word, '=');
        if (!equals ||
            json_object_setn_new(settings, word, (size_t)(equals - word), json_string(equals + 1)))
            return error_set_usage(error, "\"%s\": write KEY=VALUE, such as cut.rpm=6000", word);
    }
    return true;
}

/* These would change only our own settings, and the daemon's would silently stay. */
static bool check_assignments(const SettingsLayers *layers, Error *error)
{
    for (size_t i = 0; i < layers->assignment_count; i++) {
        const char *word = layers->assignments[i];
        if (strncmp(word, "tool.", strlen("tool.")) == 0 ||
            strncmp(word, "cut.", strlen("cut.")) == 0)
            return error_set_usage(error, "--set does not reach dynod: write dyno ctl set %s",
                                   word);
    }
    return true;
}

static bool await_reply(const Client *client, Error *error)
{
    ConnectionResult result = connection_wait(client->connection, client->timeout_s, error);
    if (result != CONNECTION_IDLE)
        return result == CONNECTION_READABLE;
    if (connection_is_up(client->connection))
        return error_set(error,
                         "dynod at %s has not answered within %g s, but may still carry out the "
                         "command: see dyno ctl status, or allow a longer --timeout",
                         client->endpoint, client->timeout_s);
    return error_set(error,
                     "no dynod answers at %s: see that it runs (systemctl status dynod), and if "
                     "its control.endpoint is another, give the same --config here",
                     client->endpoint);
}

static json_t *receive_reply(const Client *client, Error *error)
{
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    zmq_msg_recv(&frame, connection_socket(client->connection), ZMQ_DONTWAIT);
    json_t *reply = json_loadb(zmq_msg_data(&frame), zmq_msg_size(&frame), 0, NULL);
    zmq_msg_close(&frame);
    if (json_unpack(reply, "{s:b, s:s}", "ok", &(int){0}, "message", &(const char *){NULL}) == 0)
        return reply;
    json_decref(reply);
    error_set(error, "what answers at %s is no dynod: check control.endpoint", client->endpoint);
    return NULL;
}

static json_t *ask(const Client *client, const json_t *request, Error *error)
{
    char *text = json_tree_text(request, JSON_EXACT_DIGITS, false);
    bool sent = false;
    if (!text)
        error_out_of_memory(error);
    else if (strlen(text) > REQUEST_MAX_BYTES)
        error_set_usage(error, "a request may have %d bytes at most", REQUEST_MAX_BYTES);
    else
        sent = zmq_send(connection_socket(client->connection), text, strlen(text), ZMQ_DONTWAIT) >=
                   0 ||
               error_set(error, "cannot send to %s: %s", client->endpoint, zmq_strerror(errno));
    free(text);
    return sent && await_reply(client, error) ? receive_reply(client, error) : NULL;
}

/* Has the reply to record start or stop say what has become of it. */
static bool confirm_recording(const Client *client, bool wanted, json_t *reply, Error *error)
{
    json_t *request = json_pack("{s:s}", "command", request_name(REQUEST_STATUS)), *news = NULL;
    const json_t *recorder;
    bool reached;
    double deadline_s = clock_now_s() + CONFIRM_WITHIN_S;
    do {
        clock_sleep_s(CONFIRM_STEP_S);
        json_decref(news);
        news = ask(client, request, error);
        recorder = json_object_get(json_object_get(news, "status"), "recorder");
        reached = header_is_true(recorder, "recording") == wanted;
    } while (news && !reached && clock_now_s() < deadline_s);
    const char *file = header_text(recorder, "file"), *problem = header_text(recorder, "problem");
    if (reached && *file) {
        const char *lead = wanted ? "recording to" : "not recording; the last capture is";
        json_object_set_new(reply, "message", json_sprintf("%s %s", lead, file));
    } else if (!reached && *problem) {
        json_object_set_new(reply, "ok", json_false());
        json_object_set_new(reply, "message", json_string(problem));
    } else if (!reached) {
        json_object_set_new(reply, "pending", json_true());
        json_object_set_new(reply, "message",
                            json_string("the recorder waits for samples or for its disk"));
    }
    bool answered = news;
    json_decref(news);
    json_decref(request);
    return answered;
}

static bool show(const json_t *reply, bool as_json, Error *error)
{
    bool ok = header_is_true(reply, "ok");
    const json_t *status = ok ? json_object_get(reply, "status") : NULL;
    if (as_json) {
        json_tree_print(status ? status : reply, JSON_FULL_DIGITS, stdout);
    } else if (status && isnan(header_number(status, "sample_rate_hz"))) {
        puts("waiting for a sender to connect to source.listen");
    } else if (status) {
        status_print(status, stdout);
    } else if (ok) {
        puts(header_text(reply, "message"));
    }
    return ok || error_set(error, "%s", header_text(reply, "message"));
}

static bool converse(const Client *client, RequestKind kind, const json_t *request, bool as_json,
                     Error *error)
{
    json_t *reply = ask(client, request, error);
    bool done = reply;
    if ((kind == REQUEST_RECORD_START || kind == REQUEST_RECORD_STOP) &&
        header_is_true(reply, "ok"))
        done = confirm_recording(client, kind == REQUEST_RECORD_START, reply, error);
    done = done && show(reply, as_json, error);
    json_decref(reply);
    return done;
}

static bool connect_to(Client *client, const Settings *settings, Error *error)
{
    client->endpoint = settings->control.endpoint;
    const Endpoint endpoint = {client->endpoint, "control.endpoint", &settings->security};
    return (client->connection = connection_create(ZMQ_REQ, MAX_REPLY_BYTES, error)) &&
           connection_connect(client->connection, &endpoint, error);
}

static bool run(const Arguments *arguments, Error *error)
{
    Client client = {.timeout_s = DEFAULT_TIMEOUT_S};
    SettingsLayers layers = arguments_layers(arguments);
    RequestKind kind;
    if (!read_kind(arguments, &kind, error) || !check_assignments(&layers, error) ||
        !arguments_number(arguments, "timeout", 0.1, 3600, &client.timeout_s, error))
        return false;
    json_t *request = json_pack("{s:s, s:b}", "command", request_name(kind), "now",
                                arguments_option(arguments, "now") != NULL);
    Settings *settings = NULL;
    bool done = (kind != REQUEST_SET || add_settings(request, arguments, error)) &&
                (settings = settings_create(&layers, error)) &&
                connect_to(&client, settings, error) &&
                converse(&client, kind, request, arguments_option(arguments, "json"), error);
    connection_destroy(client.connection);
    settings_destroy(settings);
    json_decref(request);
    return done;
}

const Command ctl_command = {
    .name = "dyno ctl",
    .operands = "COMMAND",
    .summary = "Give a running dynod a command",
    .description =
        "Commands:\n"
        "  status             how the source, the cut and the recording stand\n"
        "  record start|stop  record from now on, or stop\n"
        "  zero               take the next 0.1 s as zero force\n"
        "  set KEY=VALUE...   change tool.* and cut.* until the next reload\n"
        "  reload             have dynod read its settings files again\n"
        "  reset              drain a LabAmp's charge, so that it reads no force\n"
        "  measure            switch it back to measuring, and take the zero anew\n"
        "\n"
        "During a cut, zero, set and reload wait for its end. Settings that are refused\n"
        "change nothing. Here --config and --set only say how to reach dynod: by\n"
        "control.endpoint and security.*.\n"
        "\n"
        "Example:\n"
        "  dyno ctl set cut.rpm=12000 cut.axial_depth_mm=0.1",
    .options =
        (const Option[]){
            {"json", NULL, "print the status, or the reply, as JSON"},
            {"now", NULL, "end a cut that is under way, rather than wait for its end"},
            {"timeout", "SECONDS", "how long to wait for an answer (default 5)"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1 + REQUEST_MAX_SETTINGS,
    .takes_settings = true,
    .run = run,
};
