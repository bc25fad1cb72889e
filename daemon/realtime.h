/* What keeps acquisition on time on a busy computer. Each returns whether it was permitted. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

bool realtime_raise_priority(pthread_t thread);
/* Keeps what has been allocated so far from being paged out, from when it is first used. It makes
 * nothing resident, and no later allocation can fail for it. */
bool realtime_lock_memory(void);
