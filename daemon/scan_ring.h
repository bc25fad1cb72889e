/* A ring whose items are scans. */
#pragma once

#include "base/ring.h"
#include "dsp/input/scan.h"

static inline bool scan_ring_write(Ring *ring, const ScanBlock *block)
{
    return ring_write(ring, &(RingBlock){block->first, block->count, block->scans});
}

static inline bool scan_ring_peek(Ring *ring, size_t limit, ScanBlock *block)
{
    RingBlock oldest;
    if (!ring_peek(ring, limit, &oldest))
        return false;
    *block = (ScanBlock){oldest.first, oldest.count, oldest.items};
    return true;
}
