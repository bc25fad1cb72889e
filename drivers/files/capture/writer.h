/* Turns scans into the bytes of a capture. Where those go, and when they reach a disk, is up to the
 * caller. Only creation allocates. After a failure, all that is left to do is to destroy it. */
#pragma once

#include "drivers/files/capture/header.h"

typedef struct CaptureWriter CaptureWriter;

typedef struct {
    void *context;
    /* Takes one whole chunk. */
    bool (*write)(void *context, const void *bytes, size_t size, Error *error);
} CaptureOutput;

/* Writes the header. */
CaptureWriter *capture_writer_create(const CaptureHeader *header, CaptureOutput output,
                                     Error *error);
/* Indices count from the start of the capture. Those that are left out go on record as a gap, and
 * a block with no scans only does that. */
bool capture_writer_add(CaptureWriter *writer, const ScanBlock *block, Error *error);
/* Puts on record that the zero was taken anew just before this index, which must not lie before the
 * end of what was added. */
bool capture_writer_mark_zero(CaptureWriter *writer, uint64_t index, Error *error);
/* Writes the scans that are waiting to fill a chunk. */
bool capture_writer_flush(CaptureWriter *writer, Error *error);
/* Flushes, and marks the capture as complete. */
bool capture_writer_finish(CaptureWriter *writer, Error *error);
/* The scans that the output has taken. */
uint64_t capture_writer_written(const CaptureWriter *writer);
void capture_writer_destroy(CaptureWriter *writer);
