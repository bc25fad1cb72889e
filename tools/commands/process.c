#include "config/command.h"
#include "tools/process/batch.h"

static bool run(const Arguments *arguments, Error *error)
{
    const char *recordings[MAX_RECORDINGS], *format = arguments_option(arguments, "format");
    JobRequest request = {
        .recording_count = arguments_operand_count(arguments),
        .recordings = recordings,
        .layers = arguments_layers(arguments),
        .folder = arguments_option(arguments, "out"),
        .format = job_find_format(format ? format : "csv", error),
        .two_pass = arguments_option(arguments, "two-pass"),
        .handover = arguments_option(arguments, "handover"),
        .overwrite = arguments_option(arguments, "force"),
    };
    if (!request.format)
        return false;
    if (!request.folder)
        return error_set_usage(error, "say which folder the results go to, with --out DIR");
    if (request.recording_count > MAX_RECORDINGS)
        return error_set_usage(error, "give at most %d recordings at a time", MAX_RECORDINGS);
    for (size_t i = 0; i < request.recording_count; i++)
        recordings[i] = arguments_operand(arguments, i);
    return request.recording_count > 1 ? batch_run(&request, error)
                                       : job_run(&request, 0, NULL, error);
}

const Command process_command = {
    .name = "dyno process",
    .operands = "RECORDING... --out DIR",
    .summary = "Turn recordings into compensated forces, revolutions and a report",
    .description =
        "Finds the cuts in a recording, lists them, and writes into DIR:\n"
        "\n"
        "  report.html           plots, key figures and warnings, to read or print\n"
        "  forces.csv            the compensated force, one row a sample\n"
        "  revolutions.csv       every revolution, one row an angle\n"
        "  revolution_table.csv  time, speed, mean force and flags, one row a revolution\n"
        "  means.csv             each cut's mean revolution, with its spread\n"
        "  cuts.csv              speed, mean and peak force, one row a cut\n"
        "  summary.json          cuts, warnings and events\n"
        "  settings.cfg          the settings that were in effect\n"
        "\n"
        "--two-pass first learns from the whole recording: the zero from the air on both\n"
        "sides of each cut, the hum, and the sensor's modes. Without it, the results are\n"
        "those that dynod gives live.\n"
        "\n"
        "--format npy or mat writes the forces and revolutions for NumPy or MATLAB, which\n"
        "is smaller and faster. A run that fails or is stopped leaves DIR as it was.\n"
        "\n"
        "Of several recordings, each gets a subfolder, and DIR/cuts.csv lists the cuts of\n"
        "all. One that fails is skipped, and makes the exit status 1.\n"
        "\n"
        "Examples:\n"
        "  dyno process capture.bin --two-pass --out run1\n"
        "  dyno process raw.bin --config lab.cfg --out run2\n"
        "  dyno process export.csv --set tool.flutes=2 --out slot\n"
        "  dyno process monday/*.bin --format mat --out monday",
    .options =
        (const Option[]){
            {"out", "DIR", "the folder for the results; it is created if need be"},
            {"format", "FORMAT", "csv (the default), npy or mat"},
            {"two-pass", NULL, "learn from the whole recording first; best for files"},
            {"handover", NULL, "also write five steady revolutions of each cut as text"},
            {"force", NULL, "replace the results that are in DIR"},
            {0},
        },
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .takes_settings = true,
    .run = run,
};
