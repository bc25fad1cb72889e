/* Lines for the user on standard error, each led by the program's name. Any thread may log, but the
 * acquisition thread never does, as it takes a lock. */
#pragma once

#include <stdint.h>

#include "base/error.h"

/* `name` must outlive the program's threads. */
void log_set_program(const char *name);
/* From now on, logging never waits for standard error: lines that it does not take are dropped and
 * counted. Call it before other threads start. At exit, what is queued gets a moment to go out. */
bool log_without_blocking(Error *error);

void log_info(const char *format, ...) PRINTF_LIKE(1, 2);
void log_warning(const char *format, ...) PRINTF_LIKE(1, 2);
void log_error(const char *format, ...) PRINTF_LIKE(1, 2);

/* From now on, and on this thread alone, log_warning hands its text to `take` and writes nothing.
 * NULL ends that. */
void log_divert_warnings(void (*take)(void *context, const char *text), void *context);

/* The state of one recurring warning. It starts zeroed and belongs to one thread. */
typedef struct {
    double next_s;
    uint64_t dropped;
} LogLimit;

/* Writes at most a line a second, and says how many it held back. */
void log_warning_limited(LogLimit *limit, const char *format, ...) PRINTF_LIKE(2, 3);
