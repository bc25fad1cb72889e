/* What a later layer of settings changes of a measurement's own. One --config for many cuts easily
 * gives them all one feed. Each function gives an enumeration, which is empty for no change. */
#pragma once

#include "base/short_string.h"
#include "config/settings.h"

/* Of what decides the chip. */
ShortString changes_of_operation(const Operation *own, const Operation *given);
/* Of that, the modes and the scales. */
ShortString changes_of_measurement(const Settings *own, const Settings *given);
