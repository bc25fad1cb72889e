#include "base/stop.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>

static _Atomic bool requested;
static _Atomic int descriptor = -1;

static void request_stop(int signal_number)
{
    (void)signal_number;
    int saved_errno = errno;
    requested = true;
    eventfd_write(descriptor, 1);
    errno = saved_errno;
}

bool stop_on_signals(Error *error)
{
    descriptor = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (descriptor < 0)
        return error_set_errno(error, "cannot prepare for signals");
    const struct sigaction action = {.sa_handler = request_stop};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* The work goes on when the reader of the log, or a browser, has gone. */
    signal(SIGPIPE, SIG_IGN);
    return true;
}

bool stop_requested(void)
{
    return requested;
}

int stop_descriptor(void)
{
    return descriptor;
}
