/* --model: a settings file with a `model` group, by its path or by the name of one that we ship. */
#pragma once

#include "config/command.h"

#define MODEL_OPTION                                                               \
    {                                                                              \
        "model", "FILE",                                                           \
            "the force law: a file from dyno calibrate, or the name of a shipped " \
            "one, such as p20-micro or ti6al4v-linear"                             \
    }

/* The model's file overrides --config, and --set overrides both. */
Settings *settings_with_model(const Arguments *arguments, Error *error);
/* What the law needs of the tool and does not get, as a sentence; NULL if nothing. */
const char *model_doubt(const Law *law, const Tool *tool);
/* Logs that as a warning. */
void model_check_tool(const Material *material, const Tool *tool);
