/* Feeds a fuzzer's input to the parser of a connection, in pieces of changing size. */
#pragma once

#include <string.h>

#include "base/macros.h"
#include "drivers/live/inlet.h"
#include "tests/fuzz/fuzz.h"

typedef struct {
    Inlet *inlet;
    size_t size;
} Trickle;

static inline Trickle trickle_of(const uint8_t *data, size_t size)
{
    static Inlet inlet;
    inlet.start = inlet.end = 0;
    size = MIN(size, INLET_SIZE);
    memcpy(inlet.bytes, data, size);
    return (Trickle){&inlet, size};
}

/* False when all has come. */
static inline bool trickle_more(Trickle *trickle)
{
    size_t end = trickle->inlet->end;
    trickle->inlet->end = MIN(trickle->size, end + 1 + end % 61);
    return end < trickle->size;
}

static inline void check_scans(const Trickle *trickle, size_t scan_bytes, const ScanBlock *block,
                               uint64_t *next)
{
    assert(block->count >= 1 && block->count <= SOURCE_BLOCK_SCANS);
    assert(block->first >= *next && block->first < (uint64_t)1 << 53);
    assert((const unsigned char *)block->scans + block->count * scan_bytes <=
           trickle->inlet->bytes + trickle->inlet->end);
    *next = block->first + block->count;
}
