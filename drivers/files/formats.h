/* Finds a file's driver from its first bytes. */
#pragma once

#include "drivers/driver.h"

const Driver *driver_for_file(const char *path, const Settings *settings, Error *error);
