/* The bytes that have come in on a connection and are yet to be used. Nothing here allocates. */
#pragma once

#include <sys/types.h>

#include "drivers/source_info.h"

#define INLET_SIZE ((size_t)256 << 10)

/* It starts zeroed. */
typedef struct {
    size_t start, end;
    unsigned char bytes[INLET_SIZE];
} Inlet;

/* As read(2). It moves what was there, so call it only once that has been found too little. */
ssize_t inlet_fill(Inlet *inlet, int descriptor);
void inlet_clear(Inlet *inlet);
size_t inlet_length(const Inlet *inlet);
/* The next bytes, or NULL if fewer have come. They last until the next fill. */
const unsigned char *inlet_peek(const Inlet *inlet, size_t size);
/* The same, and they are used up. */
const unsigned char *inlet_take(Inlet *inlet, size_t size);
/* Takes the whole scans that have come, up to `most` and to a block's length. It sets the block's
 * scans and count, and is false if there are none. */
bool inlet_take_scans(Inlet *inlet, size_t scan_bytes, uint64_t most, ScanBlock *block);

uint64_t little_endian(const unsigned char *bytes, size_t size);
/* Has a TCP connection fail within seconds when its peer has gone without a word. */
void keepalive_enable(int descriptor);
