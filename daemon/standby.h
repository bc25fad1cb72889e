/* The daemon before its first sender has connected, when there is no layout and so no pipeline. It
 * publishes a status, answers dyno ctl and keeps the watchdog fed. */
#pragma once

#include "daemon/service.h"

/* Returns when a sender whose layout suits the settings has been admitted, or on a request to stop,
 * which leaves the source pending. Until so many subscribers have joined, it publishes nothing. */
bool standby_run(Source *source, const Settings *settings, Publisher *publisher, Service *service,
                 size_t subscribers, Error *error);
