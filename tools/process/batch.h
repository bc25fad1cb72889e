/* Takes many recordings on all cores, each into a subfolder of its own, and gathers their cuts in
 * one table. */
#pragma once

#include <limits.h>

#include "tools/process/job.h"

#define MAX_RECORDINGS 10000

typedef char SubfolderName[NAME_MAX + 1];

/* Sets `names[index]` after the recording, and unlike the names before it. */
void batch_choose_name(SubfolderName *names, size_t index, const char *recording);
/* Goes on past a recording that fails, and then fails at the end. */
bool batch_run(const JobRequest *request, Error *error);
