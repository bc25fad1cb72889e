/* The command line. A program or subcommand describes itself in a Command, which drives parsing,
 * --help and the exit status. --help and --version work everywhere. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "config/settings.h"
#include "config/shortcuts.h"

#define HELP_WIDTH 80

typedef struct Arguments Arguments;

typedef struct {
    const char *name;        /* such as "dyno process" */
    const char *operands;    /* for the usage line, such as "RECORDING"; may be NULL */
    const char *summary;     /* one line, with no full stop */
    const char *description; /* paragraphs, wrapped at 80 columns, ending with an example */
    const Option *options;   /* ends with an entry that has no name; may be NULL */
    size_t min_operands, max_operands;
    /* Any number of --config FILE and --set key=value. If the operands name a RECORDING or a PLAN
     * of them, also those flags of config/shortcuts.h whose names the command does not use itself.
     */
    bool takes_settings;
    bool (*run)(const Arguments *arguments, Error *error);
} Command;

/* Parses argv[1] onwards, runs the command and reports its error. Returns the exit status. */
int command_main(const Command *command, int argc, char **argv);
/* The last step of command_main: reports the error unless `done`, or else a failed write to
 * standard output. Returns the exit status. */
int command_finish(const char *name, bool done, Error *error);

size_t arguments_operand_count(const Arguments *arguments);
const char *arguments_operand(const Arguments *arguments, size_t index);
/* The option's value, "" for a switch, or NULL when it was not given. */
const char *arguments_option(const Arguments *arguments, const char *name);
/* Leaves `value` as it is when the option was not given. */
bool arguments_number(const Arguments *arguments, const char *name, double min, double max,
                      double *value, Error *error);
/* What --config, --set and the short flags gave. It lasts as long as the arguments. */
SettingsLayers arguments_layers(const Arguments *arguments);
