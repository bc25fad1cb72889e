#include "base/notify.h"

#include <string.h>
#include <systemd/sd-daemon.h>

void notify_ready(void)
{
    sd_notify(0, "READY=1");
}

void notify_alive(void)
{
    if (sd_watchdog_enabled(0, NULL) > 0)
        sd_notify(0, "WATCHDOG=1");
}

void notify_status(const char *text)
{
    /* A second line would be taken for another message. */
    sd_notifyf(0, "STATUS=%.*s", (int)strcspn(text, "\n"), text);
}

void notify_stopping(void)
{
    sd_notify(0, "STOPPING=1");
}
