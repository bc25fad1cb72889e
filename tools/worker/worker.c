#include "tools/worker/worker.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/notify.h"
#include "base/short_string.h"
#include "base/stop.h"
#include "tools/common/model_file.h"
#include "tools/worker/messages.h"
#include "tools/worker/reader.h"
#include "wire/subscriber.h"

#define RECEIVE_S 0.05
#define USUAL_MESSAGE_SIZE 8192

typedef struct {
    const Settings *settings;
    const WorkerOptions *options;
    Subscriber *subscriber;
    Outlet outlet;
    Monitor *monitor;
    WorkerStatus status;
    Revolution latest; /* without its force; of cut 0 before a run's first */
    double heard_s, status_s, status_cpu_s;
    bool done;
    ShortString told_problem;
    LogLimit problems, losses;
    Force force[MAX_POINTS];
} Worker;

static double cpu_time_s(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static void report_status(Worker *worker)
{
    WorkerStatus *status = &worker->status;
    double now_s = clock_now_s(), cpu_s = cpu_time_s();
    status->monitor = monitor_status(worker->monitor);
    if (!status->law)
        status->monitor.problem = "there is no force law; start dyno worker with --model";
    status->missed = subscriber_missed(worker->subscriber, TOPIC_REVOLUTION);
    status->load = (cpu_s - worker->status_cpu_s) / (now_s - worker->status_s);
    worker->status_s = now_s;
    worker->status_cpu_s = cpu_s;
    send_status(&worker->outlet, status);
    notify_alive();
}

static void finish_cut(Worker *worker)
{
    if (monitor_finish_cut(worker->monitor))
        send_alarm(&worker->outlet, &worker->latest, &(Alarm){.kind = ALARM_CHATTER_END});
}

static void start_waiting(Worker *worker, const char *why)
{
    finish_cut(worker);
    worker->status.state = WORKER_WAITING;
    log_info("%s", why);
    notify_status("waiting for the daemon");
}

static void start_run(Worker *worker, const Message *message)
{
    finish_cut(worker);
    monitor_reset(worker->monitor);
    worker->latest = (Revolution){0};
    snprintf(worker->outlet.source_run, sizeof worker->outlet.source_run, "%s", message->run);
    log_info("following a new stream");
}

static void tell_of_settings(Worker *worker, const Observation *observation)
{
    const Tool *tool = &observation->operation.tool;
    const char *problem = monitor_status(worker->monitor).problem;
    if (!worker->latest.cut) {
        model_check_tool(&worker->settings->model, tool);
        if (!tool->flutes)
            log_warning("the daemon has no tool.flutes, without which a broken tooth is not found");
    }
    if (problem && worker->status.law && strcmp(problem, worker->told_problem.text) != 0)
        log_warning("no prediction: %s. Tool and cut are the daemon's settings", problem);
    snprintf(worker->told_problem.text, sizeof worker->told_problem.text, "%.600s",
             problem ? problem : "");
}

static bool take_revolution(Worker *worker, const Message *message, Error *error)
{
    Observation observation;
    Findings findings;
    if (message->missed)
        log_warning_limited(&worker->losses, "missed %ju revolutions", (uintmax_t)message->missed);
    if (!observation_read(message, &observation, worker->force, error)) {
        worker->status.rejected++;
        log_warning_limited(&worker->problems, "%s", error->message);
        return true;
    }
    if (observation.revolution.cut != worker->latest.cut)
        finish_cut(worker);
    if (!monitor_process(worker->monitor, &observation, &findings, error))
        return false;
    tell_of_settings(worker, &observation);
    worker->status.received++;
    worker->latest = observation.revolution;
    for (size_t i = 0; i < findings.alarm_count; i++)
        send_alarm(&worker->outlet, &observation.revolution, &findings.alarms[i]);
    send_prediction(&worker->outlet, &observation, &findings);
    return true;
}

static bool take_message(Worker *worker, const Message *message, Error *error)
{
    if (message->new_run)
        start_run(worker, message);
    if (worker->status.state == WORKER_WAITING)
        notify_status("following the daemon");
    worker->status.state = WORKER_RUNNING;
    worker->heard_s = clock_now_s();
    worker->outlet.sample_rate_hz = header_number(message->header, "sample_rate_hz");
    if (message->topic == TOPIC_REVOLUTION)
        return take_revolution(worker, message, error);
    if (header_is_true(message->header, "ended")) {
        start_waiting(worker, "the stream has ended");
        worker->done = worker->options->once;
    } else if (json_is_false(json_object_get(message->header, "cutting"))) {
        finish_cut(worker);
    }
    return true;
}

static bool take_turn(Worker *worker, Error *error)
{
    const Message *message;
    publisher_wait(worker->outlet.publisher, NULL, 0, 0);
    if (clock_now_s() >= worker->status_s + STATUS_INTERVAL_S)
        report_status(worker);
    SubscriberResult result = subscriber_receive(worker->subscriber, RECEIVE_S, &message, error);
    if (result == SUBSCRIBER_MESSAGE)
        return take_message(worker, message, error);
    if (result == SUBSCRIBER_PROBLEM)
        log_warning_limited(&worker->problems, "%s", error->message);
    if (worker->status.state == WORKER_RUNNING && clock_now_s() > worker->heard_s + SILENCE_S)
        start_waiting(worker, "the daemon has gone silent");
    if (worker->options->once && *worker->outlet.source_run &&
        worker->status.state == WORKER_WAITING && !subscriber_connected(worker->subscriber))
        return error_set(error, "the stream broke off, so its last revolutions may be missing");
    return true;
}

static void feed_watchdog(void *context)
{
    (void)context;
    notify_alive();
}

static bool open_sockets(Worker *worker, Error *error)
{
    const Settings *settings = worker->settings;
    PublisherParams params = {
        .endpoint = {settings->worker.endpoint, "worker.endpoint", &settings->security},
        .lossless = worker->options->once,
        .message_size = USUAL_MESSAGE_SIZE,
    };
    Endpoint source = {settings->publish.endpoint, "publish.endpoint", &settings->security};
    if (!(worker->outlet.publisher = publisher_create(&params, error)))
        return false;
    log_info("publishing on %s", publisher_endpoint(worker->outlet.publisher));
    notify_ready();
    publisher_wait_for_subscribers(worker->outlet.publisher, worker->options->subscribers,
                                   feed_watchdog, NULL);
    worker->subscriber =
        subscriber_create(&source, TOPIC_BIT(TOPIC_REVOLUTION) | TOPIC_BIT(TOPIC_STATUS), error);
    if (worker->subscriber)
        log_info("waiting for revolutions from %s", source.text);
    return worker->subscriber;
}

static bool serve(Worker *worker, Error *error)
{
    bool ok = true;
    if (!worker->status.law)
        log_info("without --model there is no predicted force, and the run-out may be a fifth off; "
                 "teeth and chatter are watched");
    report_status(worker);
    while (ok && !worker->done && !stop_requested())
        ok = take_turn(worker, error);
    notify_stopping();
    worker->status.state = WORKER_STOPPED;
    report_status(worker);
    log_info("took %ju revolutions and missed %ju", (uintmax_t)worker->status.received,
             (uintmax_t)worker->status.missed);
    return ok;
}

bool worker_run(const Settings *settings, const WorkerOptions *options, Error *error)
{
    Worker *worker = calloc(1, sizeof *worker);
    if (!worker)
        return error_out_of_memory(error);
    worker->settings = settings;
    worker->options = options;
    worker->outlet.sample_rate_hz = NAN;
    worker->status.law = settings->model.law;
    worker->status_s = clock_now_s();
    worker->status_cpu_s = cpu_time_s();
    bool done = stop_on_signals(error) &&
                (worker->monitor = monitor_create(&settings->model, error)) &&
                open_sockets(worker, error) && serve(worker, error);
    subscriber_destroy(worker->subscriber);
    publisher_destroy(worker->outlet.publisher);
    monitor_destroy(worker->monitor);
    free(worker);
    return done;
}
