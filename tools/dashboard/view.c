#include "tools/dashboard/view.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "tools/dashboard/metrics.h"
#include "tools/dashboard/scope.h"
#include "tools/dashboard/trends.h"
#include "tools/dashboard/turns.h"

#define MAX_EVENTS 200 /* of warnings, and as many of the others */

static const double trend_spans_s[] = {60, 1200, 36000};

typedef struct {
    json_t *status; /* the latest, or NULL */
    double heard_s;
} Peer;

struct View {
    Peer daemon, worker;
    json_t *endpoint, *run;
    json_t *warnings, *notices; /* apart, so that routine events never push a warning out */
    json_t *standing;           /* the latest warning of each kind that is about the sensor */
    double event_count;
    double missed_revolutions;
    double loss_s; /* when samples were last lost */
    Turns *turns;
    Scope *scope;
    Trends *trends[COUNT_OF(trend_spans_s)];
};

static void start_run(View *view, json_t *run)
{
    header_keep(&view->run, run);
    header_keep(&view->daemon.status, NULL);
    json_array_clear(view->warnings);
    json_array_clear(view->notices);
    json_array_clear(view->standing);
    view->loss_s = NAN;
    view->missed_revolutions = 0;
    turns_reset(view->turns);
    scope_reset(view->scope);
    for (size_t i = 0; i < COUNT_OF(view->trends); i++)
        trends_reset(view->trends[i]);
}

View *view_create(const char *endpoint, Error *error)
{
    View *view = calloc(1, sizeof *view);
    if (!view) {
        error_out_of_memory(error);
        return NULL;
    }
    view->endpoint = json_string(endpoint);
    view->daemon.heard_s = view->worker.heard_s = NAN;
    bool ok = ((view->warnings = json_array()) && (view->notices = json_array()) &&
               (view->standing = json_array())) ||
              error_out_of_memory(error);
    ok = ok && (view->turns = turns_create(error)) && (view->scope = scope_create(error));
    for (size_t i = 0; ok && i < COUNT_OF(view->trends); i++)
        ok = (view->trends[i] = trends_create(trend_spans_s[i], error));
    if (!ok) {
        view_destroy(view);
        return NULL;
    }
    start_run(view, NULL);
    return view;
}

void view_destroy(View *view)
{
    if (!view)
        return;
    json_t *kept[] = {view->daemon.status, view->worker.status, view->endpoint, view->run,
                      view->warnings,      view->notices,       view->standing};
    for (size_t i = 0; i < COUNT_OF(kept); i++)
        json_decref(kept[i]);
    turns_destroy(view->turns);
    scope_destroy(view->scope);
    for (size_t i = 0; i < COUNT_OF(view->trends); i++)
        trends_destroy(view->trends[i]);
    free(view);
}

/* These hold until the settings change, and are told only once. */
static void let_stand(View *view, json_t *entry)
{
    const char *kind = header_text(entry, "event");
    if (strcmp(kind, "sensor_changed") != 0 && strcmp(kind, "ringing") != 0)
        return;
    for (size_t i = json_array_size(view->standing); i-- > 0;)
        if (header_says(json_array_get(view->standing, i), "event", kind))
            json_array_remove(view->standing, i);
    json_array_append(view->standing, entry);
}

static void list_event(View *view, const json_t *header)
{
    bool warning = header_is_true(header, "warning");
    json_t *list = warning ? view->warnings : view->notices;
    if (json_array_size(list) == MAX_EVENTS)
        json_array_remove(list, 0);
    json_array_append_new(list, json_pack("{sf sO? ss sb ss}", "order", ++view->event_count,
                                          "time_s", json_object_get(header, "time_s"), "event",
                                          header_text(header, "event"), "warning", warning,
                                          "message", header_text(header, "message")));
    let_stand(view, json_array_get(list, json_array_size(list) - 1));
}

/* A status comes only once a second, and a pass may be shorter than that. */
static void bring_status_forward(json_t *status, const json_t *event)
{
    static const struct {
        const char *event, *key;
        bool value;
    } changes[] = {
        {"trigger_on", "trigger_on", true}, {"trigger_off", "trigger_on", false},
        {"cut_start", "cutting", true},     {"cut_end", "cutting", false},
        {"locked", "locked", true},         {"lock_lost", "locked", false},
        {"cut_end", "locked", false},       {"clipped", "clipping", true},
    };
    for (size_t i = 0; status && i < COUNT_OF(changes); i++)
        if (header_says(event, "event", changes[i].event))
            json_object_set_new(status, changes[i].key, json_boolean(changes[i].value));
}

static void take_revolution(View *view, const Message *message)
{
    view->missed_revolutions += (double)message->missed;
    turns_take_revolution(view->turns, message);
    scope_take_revolution(view->scope, message->header);
    for (size_t i = 0; i < COUNT_OF(view->trends); i++)
        trends_take_revolution(view->trends[i], message->header);
}

static bool same_sensor(const json_t *status, const json_t *other)
{
    const json_t *one = json_object_get(json_object_get(status, "settings"), "sensor");
    const json_t *two = json_object_get(json_object_get(other, "settings"), "sensor");
    return one == two || json_equal(one, two);
}

static void take_status(View *view, json_t *status, double now_s)
{
    static const char *const losses[] = {"missing_samples", "dropped_samples"};
    for (size_t i = 0; i < COUNT_OF(losses); i++)
        if (header_number(status, losses[i]) > header_number(view->daemon.status, losses[i]))
            view->loss_s = now_s;
    if (view->daemon.status && !same_sensor(status, view->daemon.status))
        json_array_clear(view->standing);
    header_keep(&view->daemon.status, status);
    view->daemon.heard_s = now_s;
}

void view_take_from_daemon(View *view, const Message *message, double now_s)
{
    if (message->new_run)
        start_run(view, json_object_get(message->header, "run"));

    if (message->topic == TOPIC_SAMPLES) {
        scope_take_samples(view->scope, message);
    } else if (message->topic == TOPIC_REVOLUTION) {
        take_revolution(view, message);
    } else if (message->topic == TOPIC_STATUS) {
        take_status(view, message->header, now_s);
    } else if (message->topic == TOPIC_EVENT) {
        list_event(view, message->header);
        bring_status_forward(view->daemon.status, message->header);
        if (header_says(message->header, "event", "cut_end"))
            turns_take_cut_end(view->turns, message);
    }
}

static bool follows_daemon(const View *view, const json_t *header)
{
    return json_equal(json_object_get(header, "source_run"), view->run);
}

void view_take_from_worker(View *view, const Message *message, double now_s)
{
    if (message->topic == TOPIC_STATUS) {
        header_keep(&view->worker.status, message->header);
        view->worker.heard_s = now_s;
    } else if (message->topic == TOPIC_EVENT && follows_daemon(view, message->header)) {
        list_event(view, message->header);
    } else if (message->topic == TOPIC_PREDICTION && follows_daemon(view, message->header)) {
        turns_take_prediction(view->turns, message);
        for (size_t i = 0; i < COUNT_OF(view->trends); i++)
            trends_take_prediction(view->trends[i], message->header);
    }
}

static bool is_up(const Peer *peer, double now_s)
{
    return peer->status && !header_is_true(peer->status, "ended") &&
           now_s - peer->heard_s < SILENCE_S;
}

/* NULL for a worker that is gone, or whose word is about another run. */
static const json_t *worker_status(const View *view, double now_s)
{
    const json_t *status = view->worker.status;
    return is_up(&view->worker, now_s) && follows_daemon(view, status) ? status : NULL;
}

static void write_live(const View *view, double now_s, JsonWriter *json)
{
    json_put_tree(json, "endpoint", view->endpoint);
    json_put_tree(json, "status", view->daemon.status);
    json_put_bool(json, "up", is_up(&view->daemon, now_s));
    json_put_number(json, "status_age_s", now_s - view->daemon.heard_s, JSON_FULL_DIGITS);
    json_put_number(json, "loss_age_s", now_s - view->loss_s, JSON_FULL_DIGITS);
    json_put_number(json, "missed_revolutions", view->missed_revolutions, JSON_FULL_DIGITS);
    json_put_tree(json, "worker", worker_status(view, now_s));
    turns_write(view->turns, json);
}

static void write_metrics(const View *view, double now_s, FILE *out)
{
    bool up = is_up(&view->daemon, now_s);
    bool locked = up && header_is_true(view->daemon.status, "locked");
    MetricSources sources = {
        .status = up ? view->daemon.status : NULL,
        .worker = worker_status(view, now_s),
        .revolution = locked ? turns_revolution(view->turns) : NULL,
        .prediction = locked ? turns_prediction(view->turns) : NULL,
        .missed_revolutions = view->missed_revolutions,
    };
    metrics_write(&sources, out);
}

void view_write(View *view, ViewDocument document, double now_s, FILE *out)
{
    if (document == VIEW_METRICS) {
        write_metrics(view, now_s, out);
        return;
    }
    JsonWriter json = json_stream_writer(out);
    json_open_object(&json, NULL);
    if (document == VIEW_LIVE) {
        write_live(view, now_s, &json);
    } else if (document == VIEW_SIGNAL) {
        scope_write(view->scope, view->daemon.status, &json);
    } else if (document == VIEW_EVENTS) {
        json_put_tree(&json, "warnings", view->warnings);
        json_put_tree(&json, "notices", view->notices);
        json_put_tree(&json, "standing", view->standing);
    } else {
        trends_write(view->trends[document - VIEW_TREND_SHORT], &json);
    }
    json_close_object(&json);
}
