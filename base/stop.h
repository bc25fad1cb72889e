/* SIGINT and SIGTERM as a request to stop, which the main thread sees without polling. */
#pragma once

#include "base/error.h"

/* Catches both signals from now on. They also interrupt a call that waits. SIGPIPE is ignored. */
bool stop_on_signals(Error *error);
bool stop_requested(void);
/* Readable from the request on; -1 before stop_on_signals. */
int stop_descriptor(void);
