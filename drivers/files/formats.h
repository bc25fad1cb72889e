/* Finds a file's driver from its first bytes, and opens it. */
#pragma once

#include "drivers/driver.h"

const Driver *driver_for_file(const char *path, const Settings *settings, Error *error);
/* Unless `needs_rate`, a recording whose rate nothing states is lent one, as its inventory says. */
Source *formats_open(const char *path, const Settings *settings, bool needs_rate, Error *error);
