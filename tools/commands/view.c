/* dyno view: serves the page for looking into recordings. */
#include <poll.h>

#include "base/log.h"
#include "base/macros.h"
#include "base/stop.h"
#include "config/command.h"
#include "tools/view/viewer.h"

#define DEFAULT_LISTEN "127.0.0.1:7490"

static void serve(Server *server)
{
    const Site *site = server_site(server);
    if (!site->loopback)
        log_warning("the page is unencrypted and has no password: anyone who can reach this "
                    "computer can read the recordings");
    log_info("serving on %s", site->url);
    struct pollfd items[] = {{.fd = server_descriptor(server), .events = POLLIN},
                             {.fd = stop_descriptor(), .events = POLLIN}};
    while (!stop_requested()) {
        poll(items, COUNT_OF(items), server_timeout_ms(server));
        server_process(server);
    }
}

static bool run(const Arguments *arguments, Error *error)
{
    const char *listen = arguments_option(arguments, "listen");
    SettingsLayers layers = arguments_layers(arguments);
    /* A slip on the command line is told there, and not in the page. */
    Settings *settings = settings_create(&layers, error);
    Viewer *viewer = settings && stop_on_signals(error)
                         ? viewer_create(arguments_operand(arguments, 0), &layers,
                                         arguments_option(arguments, "one-pass"), error)
                         : NULL;
    settings_destroy(settings);
    if (!viewer)
        return false;
    WebService service = viewer_service(viewer);
    Server *server = server_create(listen ? listen : DEFAULT_LISTEN,
                                   arguments_option(arguments, "allow-host"), &service, error);
    bool started = server;
    if (started)
        serve(server);
    server_destroy(server);
    viewer_destroy(viewer);
    return started;
}

const Command view_command = {
    .name = "dyno view",
    .operands = "RECORDING|FOLDER",
    .summary = "Zoom into a recording, select and measure, in a browser",
    .description =
        "Serves a page for a recording, a folder of them, or the results of dyno process.\n"
        "Zoom down to single samples, and select a stretch for its mean, its mean\n"
        "revolution and its spectrum. What a file does not say of itself can be given\n"
        "here or in the page, which shows the dyno process command that does the same.\n"
        "\n"
        "It writes no results. Samples are kept in nameless files in $TMPDIR or /var/tmp,\n"
        "which are gone when it ends.\n"
        "\n"
        "Examples:\n"
        "  dyno view export.csv\n"
        "  dyno view captures --config frf/sensor.cfg\n"
        "  dyno view results",
    .options =
        (const Option[]){
            {"listen", "HOST:PORT", "where to serve (default " DEFAULT_LISTEN ")"},
            {"allow-host", "NAME", "one more name by which browsers may call this computer"},
            {"one-pass", NULL, "show what dynod gave live, not what dyno process --two-pass gives"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .takes_settings = true,
    .run = run,
};
