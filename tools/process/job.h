/* Takes one recording through the pipeline into one folder of results. */
#pragma once

#include "config/settings.h"

typedef struct {
    const char *recording;
    SettingsLayers layers;
    const char *folder;
    const char *format; /* as --format names it */
    bool overwrite;
} JobRequest;

/* Warns and shows its progress on standard error, and lists the cuts on standard output. When it
 * fails, the folder is as it was. */
bool job_run(const JobRequest *request, Error *error);
