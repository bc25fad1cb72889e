/* Kinds of files that have no reader here, and that must not pass for raw samples. */
#pragma once

#include <stddef.h>

/* What a file with these first bytes is and what to do with it, to follow "FILE is "; or NULL. */
const char *foreign_kind_by_mark(const unsigned char *head, size_t size);
/* The same by the ending of its name, for a file that no reader has recognised. */
const char *foreign_kind_by_name(const char *path);
