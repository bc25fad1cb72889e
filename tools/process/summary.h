/* summary.json. Its lists can be of any length, so they wait in scratch files until the end. */
#pragma once

#include "tools/process/writer.h"

#define SUMMARY_FILE "summary.json"

typedef struct Summary Summary;

/* The folder and `run` outlive the summary. */
Summary *summary_create(Folder *folder, const RunInfo *run, Error *error);
void summary_add_warning(Summary *summary, const char *text);
/* Adds the event's cut too, if it ends one. */
void summary_add_event(Summary *summary, const Event *event);
/* `samples` counts the scans that were read. */
void summary_finish(Summary *summary, uint64_t samples, const PipelineStatus *status);
void summary_destroy(Summary *summary);
