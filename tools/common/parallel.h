/* Runs independent tasks on all cores, each in a child process: FFTW's planner and the output files
 * are not thread-safe, and a task that crashes then takes no other with it. To the user they seem
 * to run in turn, as what each one prints is held back until those before it are done. */
#pragma once

#include <stddef.h>

#include "base/error.h"

typedef struct {
    size_t count;
    void *context;
    size_t result_size; /* may be 0 */
    bool silent;        /* drops what the tasks print */
    /* In the child. Only `result`, which starts as zeros, and the error get back to the parent. */
    bool (*run)(void *context, size_t index, void *result, Error *error);
    /* In the parent, in the order of the tasks. `failure` is NULL for one that succeeded. To fail
     * here stops the rest. */
    bool (*finish)(void *context, size_t index, const void *result, const Error *failure,
                   Error *error);
} TaskList;

/* Shows progress on a terminal. A signal that ends the program, or one of its tasks, first ends all
 * tasks, so that they remove their unfinished files. */
bool parallel_run(const TaskList *list, Error *error);
