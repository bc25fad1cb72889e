/* Finds the intact chunks of a capture, in one pass and in fixed memory, whatever the file holds.
 */
#pragma once

#include "drivers/files/capture/chunk.h"
#include "drivers/files/capture/header.h"

typedef struct CaptureReader CaptureReader;

typedef struct {
    bool found; /* false at the end of the file */
    ChunkHead head;
    const void *payload; /* lasts until the next call */
    uint64_t skipped;    /* the bytes before it that were of no use */
} Chunk;

/* Whether a file that starts with these bytes is a capture, even a damaged one. */
bool capture_recognise(const unsigned char *start, size_t size);

/* Whether the file has a second header, which a large one puts beyond those bytes. */
bool capture_has_second_header(const char *path);

/* Errors do not name the file. */
CaptureReader *capture_reader_create(const char *path, Error *error);
const CaptureHeader *capture_reader_header(const CaptureReader *reader);
/* The next chunk of this capture that is intact and goes forward in time. The header's copies are
 * passed over, unless they mark a zero, so a damaged one counts as skipped. Nothing is found after
 * the capture's end. */
bool capture_reader_next(CaptureReader *reader, Chunk *chunk, Error *error);
/* From 0 to 1. */
double capture_reader_progress(const CaptureReader *reader);
void capture_reader_destroy(CaptureReader *reader);
