/* dyno predict: the chips, the force and the shop figures of a stated cut. */
#include <string.h>

#include "base/log.h"
#include "tools/common/inputs.h"
#include "tools/common/model_file.h"
#include "tools/common/output_file.h"
#include "tools/predict/print.h"

static bool check_options(const Arguments *arguments, Error *error)
{
    const char *format = arguments_option(arguments, "format");
    if (format && strcmp(format, "csv") != 0 && strcmp(format, "labview") != 0)
        return error_set_usage(error, "--format must be csv or labview, not \"%s\"", format);
    if (format && !arguments_option(arguments, "out"))
        return error_set_usage(error, "--format is that of the table: give --out FILE too");
    return true;
}

static bool write_table(const Arguments *arguments, const Settings *settings, Cutter *cutter,
                        Error *error)
{
    const char *path = arguments_option(arguments, "out");
    const char *format = arguments_option(arguments, "format");
    if (!path)
        return true;
    if (!settings->model.law)
        return error_set_usage(error, "a table of forces needs a force law: give --model");
    if (!inputs_protect_settings(settings, path, error))
        return false;
    OutputFile *file = output_file_create(path, arguments_option(arguments, "force"), error);
    bool done = file &&
                prediction_print_table(cutter, &settings->model, settings->revolutions.points,
                                       !format || strcmp(format, "csv") == 0,
                                       output_file_stream(file), error) &&
                output_file_commit(file, error);
    output_file_destroy(file);
    return done;
}

static void warn_of_idle_teeth(const Prediction *prediction)
{
    for (size_t t = 0; t < prediction->tooth_count; t++) {
        const ToothPrediction *tooth = &prediction->teeth[t];
        if (!tooth->cut.cuts)
            log_warning("tooth %zu does not cut: it passes %.3g um clear, and the others take its "
                        "chip. Lower the run-out or raise the feed",
                        tooth->index + 1, 1e3 * tooth->cut.clearance_mm);
    }
}

static SpindleUse check_spindle(const Settings *settings, const Load *load)
{
    double rpm = settings->operation.cut.rpm;
    SpindleUse use = spindle_use_of_load(&settings->spindle, rpm, load);
    if (settings->spindle.count && isnan(use.torque_nm))
        log_warning("the spindle's share needs a cut.rpm within spindle.curve, and a torque or "
                    "power in that curve");
    if (use.mean_share > 1)
        log_warning("the cut takes %.0f %% of what the spindle can give at %g rpm. Lower the depth "
                    "or the feed",
                    100 * use.mean_share, rpm);
    return use;
}

static bool predict(const Arguments *arguments, const Settings *settings, Cutter *cutter,
                    Error *error)
{
    const Material *material = &settings->model;
    Radii radii;
    if (!radii_of_tool(&settings->operation.tool, &radii, error))
        return false;
    Prediction prediction = prediction_of_cut(cutter, &radii, material);
    if (material->law && !isfinite(prediction.load.mean_torque_nm))
        return error_set(error, "the law gives no finite force here; check model.coefficients");
    model_check_tool(material, &settings->operation.tool);
    warn_of_idle_teeth(&prediction);
    SpindleUse spindle = check_spindle(settings, &prediction.load);
    if (!write_table(arguments, settings, cutter, error))
        return false;
    if (arguments_option(arguments, "json"))
        prediction_print_json(&prediction, material->law, &spindle, stdout);
    else
        prediction_print_text(&prediction, material->law, &spindle, stdout);
    return true;
}

static bool run(const Arguments *arguments, Error *error)
{
    Settings *settings = NULL;
    Cutter *cutter = NULL;
    bool done = check_options(arguments, error) &&
                (settings = settings_with_model(arguments, error)) &&
                (cutter = cutter_create(&settings->operation, error)) &&
                predict(arguments, settings, cutter, error);
    cutter_destroy(cutter);
    settings_destroy(settings);
    return done;
}

const Command predict_command = {
    .name = "dyno predict",
    .summary = "Predict the chips, force and power of a cut",
    .description = "Takes the tool and the cut from the settings. It lists each tooth's arc and\n"
                   "chip, and the figures of the shop. With a force law, from --model or from the\n"
                   "settings, it gives force, torque and power too, and with spindle.curve\n"
                   "the share of the spindle that they take.\n"
                   "\n"
                   "Examples:\n"
                   "  dyno predict --config lab.cfg --model p20-micro\n"
                   "  dyno predict --config lab.cfg --model steel/model.cfg --out force.csv",
    .options =
        (const Option[]){
            MODEL_OPTION,
            {"json", NULL, "print JSON"},
            {"out", "FILE", "write the force against angle, at revolutions.points angles"},
            {"format", "FORMAT",
             "csv (the default): in total and for each tooth; or labview: Fx, Fy and Fz, "
             "separated by tabs, with no header"},
            {"force", NULL, "replace the file if it exists"},
            {0},
        },
    .takes_settings = true,
    .run = run,
};
