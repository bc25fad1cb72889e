/* dyno worker: predicts and watches the revolutions that the daemon publishes. */
#include "tools/worker/worker.h"

#include "tools/common/model_file.h"
#include "wire/options.h"

static bool run(const Arguments *arguments, Error *error)
{
    WorkerOptions options = {.once = arguments_option(arguments, "once")};
    Settings *settings = NULL;
    bool done = options_subscribers(arguments, &options.subscribers, error) &&
                (settings = settings_with_model(arguments, error)) &&
                worker_run(settings, &options, error);
    settings_destroy(settings);
    return done;
}

const Command worker_command = {
    .name = "dyno worker",
    .summary = "Predict the force live, and watch for broken teeth and chatter",
    .description =
        "Subscribes to the revolutions of dynod or dyno replay at publish.endpoint, and\n"
        "takes the tool and the cut from them. For each it publishes, at worker.endpoint,\n"
        "the predicted force, its error, torque, power and the run-out. It raises events\n"
        "for a broken tooth, for chatter, and for force that rises against the model;\n"
        "only the last needs a model. It waits for a daemon that is not there, and\n"
        "outlives a restart.\n"
        "\n"
        "Example:\n"
        "  dyno worker --config lab.cfg --model p20-micro",
    .options =
        (const Option[]){
            MODEL_OPTION,
            {"once", NULL, "for a replay: wait for slow subscribers, and stop at the stream's end"},
            SUBSCRIBERS_OPTION,
            {0},
        },
    .takes_settings = true,
    .run = run,
};
