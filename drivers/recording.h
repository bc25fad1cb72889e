/* A recording together with the settings that apply to it: those that it carries, overlaid by the
 * user's. Every command that takes a recording opens it this way. */
#pragma once

#include "drivers/source.h"

typedef struct {
    Source *source;
    Settings *settings;
} Recording;

bool recording_open(Recording *recording, const char *path, const SettingsLayers *layers,
                    Error *error);
/* The same, but one whose rate nothing states is lent one, as its inventory says. */
bool recording_inspect(Recording *recording, const char *path, const SettingsLayers *layers,
                       Error *error);
void recording_close(Recording *recording);
