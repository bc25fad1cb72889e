#include "daemon/realtime.h"

#include <sys/mman.h>
#include <sys/resource.h>

/* Below the kernel's interrupt threads, at 50, which bring us the samples. */
#define PRIORITY 40

static bool set_priority(pthread_t thread, int priority)
{
    const struct sched_param param = {.sched_priority = priority};
    return pthread_setschedparam(thread, SCHED_FIFO, &param) == 0;
}

bool realtime_raise_priority(pthread_t thread)
{
    struct rlimit limit;
    return set_priority(thread, PRIORITY) ||
           (getrlimit(RLIMIT_RTPRIO, &limit) == 0 && limit.rlim_cur < PRIORITY &&
            set_priority(thread, (int)limit.rlim_cur));
}

bool realtime_lock_memory(void)
{
    return mlockall(MCL_CURRENT | MCL_ONFAULT) == 0;
}
