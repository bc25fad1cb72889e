/* dyno replay: publishes a recording as dynod would have. */
#include <math.h>
#include <string.h>

#include "daemon/stream.h"
#include "drivers/recording.h"
#include "wire/options.h"

#define MIN_SPEED 0.001
#define MAX_SPEED 1e6

static bool read_speed(const Arguments *arguments, double *speed, Error *error)
{
    const char *text = arguments_option(arguments, "speed");
    if (text && strcmp(text, "max") == 0) {
        *speed = INFINITY;
        return true;
    }
    *speed = 1;
    return arguments_number(arguments, "speed", MIN_SPEED, MAX_SPEED, speed, error) ||
           error_set_usage(error, "--speed is \"%s\": give max, or a number from %g to %.0f", text,
                           MIN_SPEED, MAX_SPEED);
}

static bool run(const Arguments *arguments, Error *error)
{
    StreamOptions options = {.replay = true};
    SettingsLayers layers = arguments_layers(arguments);
    Recording recording;
    if (!read_speed(arguments, &options.speed, error) ||
        !options_subscribers(arguments, &options.subscribers, error) ||
        !recording_open(&recording, arguments_operand(arguments, 0), &layers, error))
        return false;
    bool ok = stream_run(recording.source, recording.settings, &options, error);
    recording_close(&recording);
    return ok;
}

const Command replay_command = {
    .name = "dyno replay",
    .operands = "RECORDING",
    .summary = "Publish a recording on ZeroMQ, as dynod does live",
    .description =
        "Sends the recording through the daemon's pipeline to publish.endpoint. Unlike\n"
        "dynod it drops nothing: it goes no faster than its slowest subscriber. A\n"
        "subscriber gets only what is sent after it has joined, so use --subscribers to\n"
        "have the start as well. The last status says that the stream has ended.\n"
        "\n"
        "Example:\n"
        "  dyno replay cut.bin --config lab.cfg --speed max --subscribers 1",
    .options =
        (const Option[]){
            {"speed", "max|N", "N times real time, or as fast as possible (default 1)"},
            SUBSCRIBERS_OPTION,
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .takes_settings = true,
    .run = run,
};
