/* Room on disk for what is too large for memory. A scratch file has no name, so nothing else can
 * open it, and it is gone when the last process closes it, even after a crash. One process writes
 * it through a stream, while another reads by position. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

/* A descriptor, or -1. */
int scratch_open(Error *error);
void scratch_close(int file);
/* What was never written reads as zeros. */
void scratch_read(int file, uint64_t offset, void *bytes, size_t size);

/* The stream that writes it, which leaves the descriptor open. */
FILE *scratch_stream(int file, Error *error);
/* Makes all that was written readable. Fails before the disk is full, as a dynod may be recording
 * to it. */
bool scratch_flush(FILE *stream, Error *error);

/* Zeroed memory that a child process shares. */
void *shared_calloc(size_t size, Error *error);
void shared_free(void *memory, size_t size);
