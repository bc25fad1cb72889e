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

/* One series of an object's raw values. Only DAQmx gives an object several. */
typedef struct {
    unsigned char bit; /* of a digital line, from 1; else 0 */
    uint32_t buffer;   /* for DAQmx */
    uint64_t offset_in_buffer;
    Run run; /* in the first chunk of the current segment */
} RawSeries;

/* How an object's values are stored. */
typedef struct {
    bool listed, active, daqmx;
    const char *objection; /* why they cannot be read, or NULL */
    uint64_t count, bytes; /* in one chunk */
    ScalerIds scalers;
    RawSeries series[MAX_SCALERS];
    uint64_t short_count, short_offset; /* in a last chunk that was written short */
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
    uint64_t stated_end; /* where it should; 0 if it does not say */
    bool ends_short;     /* its last chunk has fewer values of each channel */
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
/* How many more it would have if the segment were whole, as far as that is known. */
uint64_t walker_lost(const Walker *walker, size_t object);
/* Stores some of one of its series, `spacing` doubles apart. */
bool walker_values(Walker *walker, size_t object, size_t series, uint64_t first, size_t count,
                   double *values, size_t spacing, Error *error);
