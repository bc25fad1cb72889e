/* dynod: publishes the live source. */
#include "base/log.h"
#include "daemon/stream.h"
#include "wire/options.h"

static bool run(const Arguments *arguments, Error *error)
{
    SettingsLayers layers = arguments_layers(arguments);
    StreamOptions options = {.replay = false, .layers = &layers};
    if (!options_subscribers(arguments, &options.subscribers, error) ||
        !log_without_blocking(error))
        return false;
    Settings *settings = settings_create(&layers, error);
    Source *source = settings ? source_start_live(settings, error) : NULL;
    bool ok = source && stream_run(source, settings, &options, error);
    source_close(source);
    settings_destroy(settings);
    return ok;
}

static const Command dynod_command = {
    .name = "dynod",
    .summary = "Measure cutting forces, and publish each spindle revolution on ZeroMQ",
    .description =
        "Reads the source that source.driver names, undoes the sensor's ringing, finds\n"
        "the cuts and the spindle's angle, and publishes on publish.endpoint: the topics\n"
        "are revolution, samples, event and status. It runs until the source ends, or\n"
        "until Ctrl-C or SIGTERM.\n"
        "\n"
        "With record.directory set, it records the raw samples too. It takes commands\n"
        "from dyno ctl, and reads its settings again on SIGHUP.\n"
        "\n"
        "It never waits for a slow subscriber, which then misses messages. To send a\n"
        "recording with none missed, use dyno replay.\n"
        "\n"
        "Example:\n"
        "  dynod --config lab.cfg --set source.driver=sim",
    .options = (const Option[]){SUBSCRIBERS_OPTION, {0}},
    .takes_settings = true,
    .run = run,
};

int main(int argc, char **argv)
{
    return command_main(&dynod_command, argc, argv);
}
