#include "config/command.h"

static bool run(const Arguments *arguments, Error *error)
{
    SettingsLayers layers = arguments_layers(arguments);
    Settings *settings = settings_create(&layers, error);
    if (!settings)
        return false;
    settings_print(settings, arguments_option(arguments, "explain") != NULL, stdout);
    settings_destroy(settings);
    return true;
}

const Command config_command = {
    .name = "dyno config",
    .summary = "Check settings, and print those that are in effect",
    .description =
        "Starts from the defaults, and applies each --config and then each --set. What it\n"
        "prints is itself a settings file, which gives exactly the same results.\n"
        "\n"
        "Examples:\n"
        "  dyno config --config lab.cfg --set cut.rpm=6000\n"
        "  dyno config --explain > new.cfg\n",
    .options =
        (const Option[]){
            {"explain", NULL, "say what each setting means, and show those not given"},
            {0},
        },
    .takes_settings = true,
    .run = run,
};
