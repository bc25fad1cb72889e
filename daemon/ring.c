#include "daemon/ring.h"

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

/* The scan at `position` in the ring's traffic has this index in the stream. */
typedef struct {
    uint64_t position, index;
} Gap;

/* The four counters only grow, and each has one thread that changes it. */
struct Ring {
    size_t scan_size, capacity;
    char *scans;
    Gap gaps[MAX_GAPS];
    int filled, drained; /* eventfds that wake the reader and the writer */

    _Atomic uint64_t written, gaps_written;
    _Atomic bool closed;
    uint64_t write_index;

    _Atomic uint64_t read, gaps_read;
    uint64_t read_index;
};

Ring *ring_create(size_t scan_size, size_t capacity, Error *error)
{
    Ring *ring = calloc(1, sizeof *ring);
    if (!ring) {
        error_out_of_memory(error);
        return NULL;
    }
    ring->scan_size = scan_size;
    ring->capacity = capacity;
    ring->filled = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    ring->drained = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    ring->scans = reallocarray(NULL, capacity, scan_size);
    if (ring->filled < 0 || ring->drained < 0 || !ring->scans) {
        error_set_errno(error, "cannot make a buffer of %zu scans", capacity);
        ring_destroy(ring);
        return NULL;
    }
    /* Touch every page now, so that the writer never waits for one. */
    explicit_bzero(ring->scans, capacity * scan_size);
    return ring;
}

void ring_destroy(Ring *ring)
{
    if (!ring)
        return;
    if (ring->filled >= 0)
        close(ring->filled);
    if (ring->drained >= 0)
        close(ring->drained);
    free(ring->scans);
    free(ring);
}

static void forget_wakeups(int descriptor)
{
    eventfd_t count;
    eventfd_read(descriptor, &count);
}

static bool has_room(const Ring *ring, size_t count)
{
    return ring->written - ring->read + count <= ring->capacity &&
           ring->gaps_written - ring->gaps_read < MAX_GAPS;
}

bool ring_write(Ring *ring, const ScanBlock *block)
{
    assert(block->count > 0 && block->first >= ring->write_index);
    if (!has_room(ring, block->count))
        return false;
    uint64_t position = ring->written;
    if (block->first != ring->write_index) {
        ring->gaps[ring->gaps_written % MAX_GAPS] = (Gap){position, block->first};
        ring->gaps_written++;
    }
    size_t start = position % ring->capacity;
    size_t head_size = MIN(block->count, ring->capacity - start) * ring->scan_size;
    memcpy(ring->scans + start * ring->scan_size, block->scans, head_size);
    memcpy(ring->scans, (const char *)block->scans + head_size,
           block->count * ring->scan_size - head_size);
    ring->write_index = block->first + block->count;
    ring->written = position + block->count;
    eventfd_write(ring->filled, 1);
    return true;
}

bool ring_wait_for_room(Ring *ring, size_t count, int timeout_ms)
{
    if (has_room(ring, count))
        return true;
    poll(&(struct pollfd){.fd = ring->drained, .events = POLLIN}, 1, timeout_ms);
    forget_wakeups(ring->drained);
    return has_room(ring, count);
}

void ring_close(Ring *ring)
{
    ring->closed = true;
    eventfd_write(ring->filled, 1);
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

bool ring_peek(Ring *ring, size_t limit, ScanBlock *block)
{
    uint64_t position = ring->read;
    /* Before the last look, so that a write which that look misses leaves its wakeup standing. */
    if (ring->written == position)
        forget_wakeups(ring->filled);
    uint64_t end = ring->written;
    if (end == position)
        return false;
    size_t consecutive = pass_gap(ring, position, end) - position;
    size_t start = position % ring->capacity;
    *block = (ScanBlock){.first = ring->read_index,
                         .count = MIN(MIN(consecutive, limit), ring->capacity - start),
                         .scans = ring->scans + start * ring->scan_size};
    return true;
}

void ring_release(Ring *ring, size_t count)
{
    ring->read_index += count;
    ring->read += count;
    eventfd_write(ring->drained, 1);
}

bool ring_ended(const Ring *ring)
{
    return ring->closed && ring->read == ring->written;
}

int ring_descriptor(const Ring *ring)
{
    return ring->filled;
}

double ring_fill(const Ring *ring)
{
    return (double)(ring->written - ring->read) / (double)ring->capacity;
}
