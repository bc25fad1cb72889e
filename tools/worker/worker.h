/* The loop of dyno worker: revolutions in; predictions, events and status out. */
#pragma once

#include "config/settings.h"

typedef struct {
    size_t subscribers; /* to wait for before connecting */
    bool once;          /* stop at the end of a stream, and drop no message of ours */
} WorkerOptions;

/* Returns on SIGINT or SIGTERM. */
bool worker_run(const Settings *settings, const WorkerOptions *options, Error *error);
