/* A lock-free queue of items from one writing thread to one reading thread. Items keep their index,
 * so a block that is never written reaches the reader as a gap. Each reader has a ring of its own,
 * which is why a slow one costs nobody else an item.
 *
 * Nothing but ring_create allocates, and nothing but ring_wait_for_room waits. A system call is
 * made only to wake a thread that may be waiting. An empty ring starts again at its beginning, so
 * a reader that keeps up leaves most of it untouched, and costs neither memory nor cache. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct Ring Ring;

/* Consecutive items. Where `first` is beyond the end of the block before, items were lost. */
typedef struct {
    uint64_t first;
    size_t count;
    const void *items;
} RingBlock;

/* Holds `capacity` items of `item_size` bytes. */
Ring *ring_create(size_t item_size, size_t capacity, Error *error);
void ring_destroy(Ring *ring);

/* For the writer. Blocks come in order. Each is taken whole or, for lack of room, not at all. */
bool ring_write(Ring *ring, const RingBlock *block);
/* Whether a block of `count` items now fits. It may give up before the timeout. */
bool ring_wait_for_room(Ring *ring, size_t count, int timeout_ms);
/* Ends the stream. A reader that sees the end also sees all that the writer did before. */
void ring_close(Ring *ring);

/* For the reader. Shows the oldest consecutive items, at most `limit`, which stay in the ring until
 * they are released. False when there are none. */
bool ring_peek(Ring *ring, size_t limit, RingBlock *block);
void ring_release(Ring *ring, size_t count);
/* Lets a reader that also looks by the clock sleep until this many items have gathered. Call it
 * before the ring_peek that finds nothing. */
void ring_wake_reader_at(Ring *ring, size_t count);
/* Closed, and read to its end. */
bool ring_ended(const Ring *ring);
/* After ring_peek has found nothing and ring_ended has said no, poll this for either to change. */
int ring_descriptor(const Ring *ring);
/* The share of the capacity that is in use. */
double ring_fill(const Ring *ring);
