/* dyno dashboard: subscribes to the daemon and the worker, and serves the page. One thread does it
 * all, and waits only in zmq_poll. */
#include <zmq.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/macros.h"
#include "base/notify.h"
#include "base/stop.h"
#include "config/command.h"
#include "tools/dashboard/routes.h"
#include "wire/subscriber.h"

#define DEFAULT_LISTEN "127.0.0.1:7480"
/* The longest that a flood of messages keeps the browsers waiting. */
#define BATCH_S 0.005

typedef struct {
    Subscriber *subscriber;
    void (*take)(View *view, const Message *message, double now_s);
    LogLimit problems;
} Feed;

typedef struct {
    View *view;
    Server *server;
    Feed daemon, worker;
} Dashboard;

static void read_feed(Feed *feed, View *view)
{
    double now_s = clock_now_s(), until_s = now_s + BATCH_S;
    do {
        const Message *message;
        Error problem = {0};
        SubscriberResult result = subscriber_receive(feed->subscriber, 0, &message, &problem);
        if (result == SUBSCRIBER_IDLE)
            return;
        if (result == SUBSCRIBER_MESSAGE)
            feed->take(view, message, now_s);
        else
            log_warning_limited(&feed->problems, "%s", problem.message);
        now_s = clock_now_s();
    } while (now_s < until_s);
}

static void serve(Dashboard *dashboard)
{
    zmq_pollitem_t items[] = {
        {.socket = subscriber_socket(dashboard->daemon.subscriber), .events = ZMQ_POLLIN},
        {.socket = subscriber_socket(dashboard->worker.subscriber), .events = ZMQ_POLLIN},
        {.fd = server_descriptor(dashboard->server), .events = ZMQ_POLLIN},
        {.fd = stop_descriptor(), .events = ZMQ_POLLIN},
    };
    notify_ready();
    for (double alive_s = 0; !stop_requested();) {
        zmq_poll(items, COUNT_OF(items), server_timeout_ms(dashboard->server));
        read_feed(&dashboard->daemon, dashboard->view);
        read_feed(&dashboard->worker, dashboard->view);
        server_process(dashboard->server);
        if (clock_now_s() >= alive_s + 1) {
            alive_s = clock_now_s();
            notify_alive();
        }
    }
    notify_stopping();
}

static bool subscribe(Dashboard *dashboard, const Settings *settings, Error *error)
{
    Endpoint daemon = {settings->publish.endpoint, "publish.endpoint", &settings->security};
    Endpoint worker = {settings->worker.endpoint, "worker.endpoint", &settings->security};
    unsigned of_both = TOPIC_BIT(TOPIC_EVENT) | TOPIC_BIT(TOPIC_STATUS);
    unsigned of_daemon = of_both | TOPIC_BIT(TOPIC_REVOLUTION) | TOPIC_BIT(TOPIC_SAMPLES);
    unsigned of_worker = of_both | TOPIC_BIT(TOPIC_PREDICTION);
    return (dashboard->daemon.subscriber = subscriber_create(&daemon, of_daemon, error)) &&
           (dashboard->worker.subscriber = subscriber_create(&worker, of_worker, error));
}

static void announce(const Site *site)
{
    if (!site->loopback)
        log_warning("the page is unencrypted and has no password: anyone who can reach this "
                    "computer can watch the forces");
    log_info("serving on %s", site->url);
}

static bool run(const Arguments *arguments, Error *error)
{
    const char *listen = arguments_option(arguments, "listen");
    const char *alias = arguments_option(arguments, "allow-host");
    SettingsLayers layers = arguments_layers(arguments);
    Dashboard dashboard = {.daemon.take = view_take_from_daemon,
                           .worker.take = view_take_from_worker};

    Settings *settings = settings_create(&layers, error);
    bool ok = settings && stop_on_signals(error) &&
              (dashboard.view = view_create(settings->publish.endpoint, error));
    WebService service = dashboard_service(dashboard.view);
    ok = ok &&
         (dashboard.server =
              server_create(listen ? listen : DEFAULT_LISTEN, alias, &service, error)) &&
         subscribe(&dashboard, settings, error);
    if (ok) {
        announce(server_site(dashboard.server));
        serve(&dashboard);
    }
    subscriber_destroy(dashboard.worker.subscriber);
    subscriber_destroy(dashboard.daemon.subscriber);
    server_destroy(dashboard.server);
    view_destroy(dashboard.view);
    settings_destroy(settings);
    return ok;
}

const Command dashboard_command = {
    .name = "dyno dashboard",
    .summary = "Show the cut live in a browser",
    .description =
        "Serves one read-only page with what dynod or dyno replay publishes at\n"
        "publish.endpoint, and dyno worker at worker.endpoint. They may start and stop in\n"
        "any order. /metrics has the state in Prometheus's format. For a tablet, listen\n"
        "on 0.0.0.0:7480 and open this computer's address; that is unencrypted.\n"
        "\n"
        "Example:\n"
        "  dyno dashboard --config lab.cfg",
    .options =
        (const Option[]){
            {"listen", "HOST:PORT", "where to serve (default " DEFAULT_LISTEN ")"},
            {"allow-host", "NAME", "one more name by which browsers may call this computer"},
            {0},
        },
    .takes_settings = true,
    .run = run,
};
