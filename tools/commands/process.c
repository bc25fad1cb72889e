#include "config/command.h"
#include "tools/process/job.h"

static bool run(const Arguments *arguments, Error *error)
{
    const char *format = arguments_option(arguments, "format");
    JobRequest request = {
        .recording = arguments_operand(arguments, 0),
        .layers = arguments_layers(arguments),
        .folder = arguments_option(arguments, "out"),
        .format = format ? format : "csv",
        .overwrite = arguments_option(arguments, "force"),
    };
    if (!request.folder)
        return error_set_usage(error, "say which folder the results go to, with --out DIR");
    return job_run(&request, error);
}

const Command process_command = {
    .name = "dyno process",
    .operands = "RECORDING --out DIR",
    .summary = "Turn a recording into compensated forces and revolutions",
    .description =
        "Finds the cuts in a recording, lists them, and writes into DIR:\n"
        "\n"
        "  forces.csv            the compensated force, one row a sample\n"
        "  revolutions.csv       every revolution, one row an angle\n"
        "  revolution_table.csv  time, speed, mean force and flags, one row a revolution\n"
        "  means.csv             each cut's mean revolution, with its spread\n"
        "  summary.json          cuts, warnings and events\n"
        "  settings.cfg          the settings that were in effect\n"
        "\n"
        "For long recordings, --format npy writes the first two as NumPy arrays, which\n"
        "is smaller and faster. A run that fails or is stopped leaves DIR as it was.\n"
        "\n"
        "Examples:\n"
        "  dyno process run1.bin --config lab.cfg --out run1\n"
        "  dyno process export.csv --set tool.flutes=2 --out slot",
    .options =
        (const Option[]){
            {"out", "DIR", "the folder for the results; it is created if need be"},
            {"format", "FORMAT", "csv (the default) or npy"},
            {"force", NULL, "replace the results that are in DIR"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .takes_settings = true,
    .run = run,
};
