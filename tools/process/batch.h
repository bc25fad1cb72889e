/* Takes many recordings, each into a subfolder of its own, and gathers their cuts in one table. */
#pragma once

#include "tools/process/job.h"

#define MAX_RECORDINGS 10000

/* Goes on past a recording that fails, and then fails at the end. */
bool batch_run(const JobRequest *request, Error *error);
