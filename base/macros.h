/* What C lacks. MIN and MAX evaluate an argument twice. */
#pragma once

#include <sys/param.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)
