/* Loads a library on first use. matio, HDF5 and libcurl each bring in some thirty others, which
 * would slow the start of every program. A library is never closed, as it may clean up at exit. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* For a list of symbols in an X macro: the members of their table, and their names. */
#define SYMBOL_POINTER(name) __typeof__(name) *(name);
#define SYMBOL_NAME(name) #name,

/* `table` is a struct of one pointer for each of `names`, which end with NULL. */
bool shared_library_load(const char *soname, const char *const *names, void *table, Error *error);
