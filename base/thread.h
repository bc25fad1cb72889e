/* Starts the threads that work beside the main one. */
#pragma once

#include <pthread.h>

#include "base/error.h"

/* The thread takes no signals. `name`, of up to 15 letters, is for messages and for top. */
bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context,
                  Error *error);
