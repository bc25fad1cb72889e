/* Checks on the files that a command reads, by whatever path or link they are named. */
#pragma once

#include "config/command.h"

/* False unless both exist. */
bool inputs_same_file(const char *one, const char *other);
/* Fails when two operands are one file or folder. */
bool inputs_check_distinct(const Arguments *arguments, Error *error);
/* Fails when a result at `path` would replace a file that the settings were read from. */
bool inputs_protect_settings(const Settings *settings, const char *path, Error *error);
