#include "base/ring.h"

#include <assert.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/macros.h"

/* A ring that holds this many gaps is full. */
#define MAX_GAPS 1024
/* So much is made resident at once, so that the writer meets no page fault unless the reader falls
 * further behind than ever before, and further than this. */
#define READY_SHARE 0.25

/* The item at `position` in the ring's traffic has this index in the stream. */
typedef struct {
    uint64_t position, index;
} Gap;

/* Wakes a thread that polls it. It rings once each time that it has been armed. */
typedef struct {
    int descriptor; /* an eventfd */
    _Atomic bool armed;
} Bell;

/* The four counters only grow, and each has one thread that changes it. */
struct Ring {
    size_t item_size, capacity;
    char *items;
    Gap gaps[MAX_GAPS];
    Bell filled, drained; /* for the reader and for the writer */

    _Atomic uint64_t written, gaps_written;
    _Atomic bool closed;
    uint64_t write_index;
    uint64_t origin; /* the position of the buffer's start; it moves only while the ring is empty */

    _Atomic uint64_t read, gaps_read;
    _Atomic size_t wake_count;
    uint64_t read_index;
};

static bool bell_open(Bell *bell)
{
    bell->armed = true;
    bell->descriptor = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    return bell->descriptor >= 0;
}

static void bell_close(Bell *bell)
{
    if (bell->descriptor >= 0)
        close(bell->descriptor);
}

static void bell_ring(Bell *bell)
{
    if (atomic_exchange(&bell->armed, false))
        eventfd_write(bell->descriptor, 1);
}

/* Call it before the last look at the ring, so that whatever that look misses rings the bell. When
 * the read fails, the ringing is still on its way and will end the next poll. */
static void bell_arm(Bell *bell)
{
    if (!bell->armed && eventfd_read(bell->descriptor, &(eventfd_t){0}) == 0)
        bell->armed = true;
}

Ring *ring_create(size_t item_size, size_t capacity, Error *error)
{
    Ring *ring = calloc(1, sizeof *ring);
    if (!ring) {
        error_out_of_memory(error);
        return NULL;
    }
    ring->item_size = item_size;
    ring->capacity = capacity;
    bool opened = bell_open(&ring->filled);
    opened &= bell_open(&ring->drained);
    ring->items = reallocarray(NULL, capacity, item_size);
    if (!opened || !ring->items) {
        error_set_errno(error, "cannot make a buffer of %zu scans", capacity);
        ring_destroy(ring);
        return NULL;
    }
    explicit_bzero(ring->items, (size_t)(READY_SHARE * (double)capacity) * item_size);
    return ring;
}

void ring_destroy(Ring *ring)
{
    if (!ring)
        return;
    bell_close(&ring->filled);
    bell_close(&ring->drained);
    free(ring->items);
    free(ring);
}

void ring_wake_reader_at(Ring *ring, size_t count)
{
    ring->wake_count = MIN(count, ring->capacity / 2);
}

static bool has_room(const Ring *ring, size_t count)
{
    return ring->written - ring->read + count <= ring->capacity &&
           ring->gaps_written - ring->gaps_read < MAX_GAPS;
}

bool ring_write(Ring *ring, const RingBlock *block)
{
    assert(block->count > 0 && block->first >= ring->write_index);
    if (!has_room(ring, block->count))
        return false;
    uint64_t position = ring->written;
    if (block->first != ring->write_index) {
        ring->gaps[ring->gaps_written % MAX_GAPS] = (Gap){position, block->first};
        ring->gaps_written++;
    }
    if (ring->read == position)
        ring->origin = position;
    size_t start = (position - ring->origin) % ring->capacity;
    size_t head_size = MIN(block->count, ring->capacity - start) * ring->item_size;
    memcpy(ring->items + start * ring->item_size, block->items, head_size);
    memcpy(ring->items, (const char *)block->items + head_size,
           block->count * ring->item_size - head_size);
    ring->write_index = block->first + block->count;
    ring->written = position + block->count;
    if (ring->written - ring->read >= ring->wake_count)
        bell_ring(&ring->filled);
    return true;
}

bool ring_wait_for_room(Ring *ring, size_t count, int timeout_ms)
{
    if (has_room(ring, count))
        return true;
    bell_arm(&ring->drained);
    if (!has_room(ring, count))
        poll(&(struct pollfd){.fd = ring->drained.descriptor, .events = POLLIN}, 1, timeout_ms);
    return has_room(ring, count);
}

void ring_close(Ring *ring)
{
    ring->closed = true;
    bell_ring(&ring->filled);
}

/* Steps over a gap at `position`, and returns where the next one is, or else `end`. */
static uint64_t pass_gap(Ring *ring, uint64_t position, uint64_t end)
{
    for (; ring->gaps_read < ring->gaps_written; ring->gaps_read++) {
        const Gap *gap = &ring->gaps[ring->gaps_read % MAX_GAPS];
        if (gap->position > position)
            return MIN(gap->position, end);
        ring->read_index = gap->index;
    }
    return end;
}

bool ring_peek(Ring *ring, size_t limit, RingBlock *block)
{
    uint64_t position = ring->read;
    if (ring->written == position)
        bell_arm(&ring->filled);
    uint64_t end = ring->written;
    if (end == position)
        return false;
    size_t consecutive = pass_gap(ring, position, end) - position;
    size_t start = (position - ring->origin) % ring->capacity;
    *block = (RingBlock){.first = ring->read_index,
                         .count = MIN(MIN(consecutive, limit), ring->capacity - start),
                         .items = ring->items + start * ring->item_size};
    return true;
}

void ring_release(Ring *ring, size_t count)
{
    ring->read_index += count;
    ring->read += count;
    bell_ring(&ring->drained);
}

bool ring_ended(const Ring *ring)
{
    return ring->closed && ring->read == ring->written;
}

int ring_descriptor(const Ring *ring)
{
    return ring->filled.descriptor;
}

double ring_fill(const Ring *ring)
{
    return (double)(ring->written - ring->read) / (double)ring->capacity;
}
