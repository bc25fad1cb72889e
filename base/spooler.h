/* Text on its way to a descriptor that may block, such as a terminal after Ctrl-S. A thread of its
 * own does the writing. Lines that find no room are dropped, and a line in their place counts them.
 */
#pragma once

#include <stddef.h>

#include "base/error.h"

typedef struct Spooler Spooler;

/* `program` leads the line that counts, and must outlive the spooler. There is no way to destroy
 * one, since its thread may never return from a write. */
Spooler *spooler_create(int descriptor, const char *program, Error *error);
/* For any thread. It never allocates, and waits for nothing but another thread's copy. */
void spooler_write(Spooler *spooler, const char *line, size_t length);
/* Waits until all is written, or for `timeout_s`. */
void spooler_flush(Spooler *spooler, double timeout_s);
