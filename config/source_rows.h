/* The rows of the group `source`, whose fields are in config/source.h. */
#pragma once

#include "config/key.h"

extern const Key source_rows[];
