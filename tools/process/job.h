/* Takes one recording through the pipeline into one folder of results. */
#pragma once

#include "tools/process/writer.h"

/* What the command line asks for. */
typedef struct {
    size_t recording_count;
    const char *const *recordings;
    SettingsLayers layers;
    const char *folder;
    const WriterType *format;
    bool two_pass;
    bool handover;
    bool overwrite;
} JobRequest;

/* The writer that --format names. */
const WriterType *job_find_format(const char *name, Error *error);
/* Fails when the folder's results would replace any of the recordings, or a file of settings. */
bool job_protect_inputs(const JobRequest *request, const Settings *settings, const Folder *folder,
                        Error *error);
/* Processes the recording of this index into the request's folder, or into `subfolder` of it unless
 * that is NULL. Warns and shows its progress on standard error, and lists the cuts on standard
 * output. When it fails, the folder is as it was. */
bool job_run(const JobRequest *request, size_t index, const char *subfolder, Error *error);
