#include "drivers/live/inlet.h"

#include <assert.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#include "base/macros.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "scans are passed on as they arrive");

/* Together, five seconds. */
#define KEEPALIVE_IDLE_S 2
#define KEEPALIVE_INTERVAL_S 1
#define KEEPALIVE_PROBES 3

ssize_t inlet_fill(Inlet *inlet, int descriptor)
{
    memmove(inlet->bytes, inlet->bytes + inlet->start, inlet_length(inlet));
    inlet->end -= inlet->start;
    inlet->start = 0;
    assert(inlet->end < INLET_SIZE);
    ssize_t size = read(descriptor, inlet->bytes + inlet->end, INLET_SIZE - inlet->end);
    inlet->end += (size_t)MAX(size, 0);
    return size;
}

void inlet_clear(Inlet *inlet)
{
    inlet->start = inlet->end;
}

size_t inlet_length(const Inlet *inlet)
{
    return inlet->end - inlet->start;
}

const unsigned char *inlet_peek(const Inlet *inlet, size_t size)
{
    return size <= inlet_length(inlet) ? inlet->bytes + inlet->start : NULL;
}

const unsigned char *inlet_take(Inlet *inlet, size_t size)
{
    const unsigned char *bytes = inlet_peek(inlet, size);
    if (bytes)
        inlet->start += size;
    return bytes;
}

bool inlet_take_scans(Inlet *inlet, size_t scan_bytes, uint64_t most, ScanBlock *block)
{
    block->count = MIN(inlet_length(inlet) / scan_bytes, MIN(most, SOURCE_BLOCK_SCANS));
    block->scans = inlet_take(inlet, block->count * scan_bytes);
    return block->count > 0;
}

uint64_t little_endian(const unsigned char *bytes, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, bytes, size);
    return value;
}

void keepalive_enable(int descriptor)
{
    setsockopt(descriptor, SOL_SOCKET, SO_KEEPALIVE, &(int){true}, sizeof(int));
    setsockopt(descriptor, IPPROTO_TCP, TCP_KEEPIDLE, &(int){KEEPALIVE_IDLE_S}, sizeof(int));
    setsockopt(descriptor, IPPROTO_TCP, TCP_KEEPINTVL, &(int){KEEPALIVE_INTERVAL_S}, sizeof(int));
    setsockopt(descriptor, IPPROTO_TCP, TCP_KEEPCNT, &(int){KEEPALIVE_PROBES}, sizeof(int));
}
