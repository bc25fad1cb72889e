/* dyno calibrate: fits a force law to processed cuts. */
#include <limits.h>
#include <unistd.h>

#include "config/command.h"
#include "tools/calibrate/write.h"
#include "tools/common/inputs.h"

/* Its report and summary have the names of ours. */
static bool spare_processed_folder(const char *out, Error *error)
{
    char means[PATH_MAX];
    snprintf(means, sizeof means, "%s/means.csv", out);
    return access(means, F_OK) != 0 ||
           error_set(error, "%s holds results of dyno process; give another --out", out);
}

static bool claim_files(Folder *folder, const SettingsLayers *layers, Error *error)
{
    law_fit_claim_files(folder);
    return folder_protect(folder, layers->files, layers->file_count, error) &&
           folder_check_claims(folder, error);
}

static bool read_cuts(LawFit *law_fit, const Arguments *arguments, const SettingsLayers *layers,
                      Error *error)
{
    for (size_t i = 0; i < arguments_operand_count(arguments); i++)
        if (!processed_cuts_read(&law_fit->input, arguments_operand(arguments, i), ALL_CUTS, layers,
                                 error))
            return false;
    return true;
}

static bool run(const Arguments *arguments, Error *error)
{
    const char *out = arguments_option(arguments, "out");
    if (!out)
        return error_set_usage(error, "say where the results go, as in --out steel");
    const Law *law = law_from_option(arguments_option(arguments, "law"), error);
    SettingsLayers layers = arguments_layers(arguments);
    double band_hz = INFINITY;
    Folder *folder = NULL;
    LawFit *law_fit = NULL;
    /* A cut that is there twice would vouch for itself when it is left out. */
    bool done = law &&
                arguments_number(arguments, "to-hz", 1, MAX_SAMPLE_RATE_HZ, &band_hz, error) &&
                inputs_check_distinct(arguments, error) && spare_processed_folder(out, error) &&
                (folder = folder_create(out, arguments_option(arguments, "force"), error)) &&
                claim_files(folder, &layers, error) && (law_fit = law_fit_create(error)) &&
                read_cuts(law_fit, arguments, &layers, error) &&
                law_fit_process(law_fit, law, band_hz, error) &&
                law_fit_write_files(law_fit, folder, error);
    if (done)
        law_fit_write_overview(law_fit, stdout);
    law_fit_destroy(law_fit);
    folder_destroy(folder);
    return done;
}

const Command calibrate_command = {
    .name = "dyno calibrate",
    .operands = "FOLDER... --law NAME --out DIR",
    .summary = "Fit a force law to processed cuts",
    .description =
        "Takes every cut in the folders that dyno process wrote, each with its own tool\n"
        "and cut settings. It fits one law to all, together with each cut's run-out and\n"
        "angle. --config and --set override the tool and cut of every folder, so give\n"
        "them only for what is missing or wrong there. If the sensor rings and is not\n"
        "compensated, set --to-hz to half its resonance. It writes into DIR:\n"
        "\n"
        "  model.cfg     the law, for --model of dyno predict and dyno worker\n"
        "  report.html   plots, key figures and warnings, to read or print\n"
        "  fit.csv       measured and predicted force against angle\n"
        "  summary.json  uncertainties, and each cut's errors, also when left out\n"
        "\n"
        "Example:\n"
        "  dyno calibrate slow medium fast --law linear --out steel",
    .options =
        (const Option[]){
            {"law", "NAME", "linear, kienzle or micro"},
            {"out", "DIR", "the folder for the results; it is created if need be"},
            {"to-hz", "HZ", "fit nothing above this frequency"},
            {"force", NULL, "replace the results that are in DIR"},
            {0},
        },
    .min_operands = 1,
    .max_operands = MAX_CUTS,
    .takes_settings = true,
    .run = run,
};
