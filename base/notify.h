/* Tells systemd how a service is doing. Without systemd, these do nothing. They belong to the main
 * thread, and may allocate. */
#pragma once

void notify_ready(void);
/* Feeds the watchdog. Call it at least once a second, and only while the work really goes on. */
void notify_alive(void);
/* A line for systemctl status. */
void notify_status(const char *text);
void notify_stopping(void);
