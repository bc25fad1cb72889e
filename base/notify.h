/* Tells systemd how a service is doing. Without systemd, these do nothing. None allocates. */
#pragma once

#include <stdbool.h>

/* The only one that waits for a busy systemd, since it must not be lost. */
void notify_ready(void);
/* Feeds the watchdog. Call it at least once a second, and only while the work really goes on. */
void notify_alive(void);
/* A line for systemctl status. False if systemd had no room for it. */
bool notify_status(const char *text);
void notify_stopping(void);
