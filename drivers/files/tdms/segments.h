/* Walks the segments of a TDMS file, as NI's "TDMS File Format Internal Structure" describes them.
 * A segment says only what has changed since the one before, so a walk starts at the first. */
#pragma once

#include "drivers/files/tdms/object.h"

#define MAX_OBJECTS 2048
#define MAX_BUFFERS 16

typedef struct {
    size_t count;
    Object objects[MAX_OBJECTS];
} Directory;

/* How an object's values are stored. */
typedef struct {
    bool listed, active, daqmx;
    NumberType type;
    unsigned char bit;     /* of a digital line, from 1; else 0 */
    uint64_t count, bytes; /* in one chunk */
    uint32_t buffer;       /* for DAQmx */
    uint64_t offset_in_buffer;
    Run run; /* in the first chunk of the current segment */
} Storage;

typedef enum {
    WALK_SEGMENT,
    WALK_END,
    WALK_DAMAGED, /* the error gives the cause, but neither file nor place */
} WalkResult;

/* Starts at the first segment when it is all zero but for the next three. */
typedef struct {
    Window window;
    Directory *directory;
    bool indexing; /* fills in the directory, as only the first walk may */

    uint64_t start, end; /* of the current segment */
    bool cut;            /* it ends early */
    bool big_endian;
    uint64_t position; /* in its metadata */
    uint64_t data_start, chunk_bytes;
    uint32_t buffer_widths[MAX_BUFFERS];
    size_t listed_count;
    uint16_t order[MAX_OBJECTS];
    Storage storages[MAX_OBJECTS];
} Walker;

void walker_restart(Walker *walker);
WalkResult walker_next(Walker *walker, Error *error);
/* How many values an object has in the current segment. */
uint64_t walker_count(const Walker *walker, size_t object);
/* Stores some of them, `spacing` doubles apart. */
bool walker_values(Walker *walker, size_t object, uint64_t first, size_t count, double *values,
                   size_t spacing, Error *error);
