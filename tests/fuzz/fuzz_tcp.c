/* What a sender writes is refused with a message, or gives scans in order and within bounds. */
#include <string.h>

#include "drivers/live/tcp/protocol.h"
#include "tests/fuzz/inlet.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const SourceSettings settings;
    const uint8_t *end = size ? memchr(data, '\n', size) : NULL;
    if (!end)
        return 0;
    size_t length = (size_t)(end + 1 - data);
    ScanLayout layout;
    Error error = {0};
    if (!tcp_header_parse((const char *)data, length, &settings, &layout, &error)) {
        assert(error.message[0]);
        return 0;
    }
    assert(tcp_layout_check_same(&layout, &layout, &error));
    Trickle trickle = trickle_of(data + length, size - length);
    BlockParser parser = {0};
    for (uint64_t next = 0;;) {
        ScanBlock block;
        SourceResult result =
            tcp_block_parse(&parser, trickle.inlet, scan_size(&layout), UINT64_MAX, &block, &error);
        assert(result != SOURCE_FAILED || error.message[0]);
        if (result == SOURCE_SCANS)
            check_scans(&trickle, scan_size(&layout), &block, &next);
        else if (result == SOURCE_FAILED || !trickle_more(&trickle))
            return 0;
    }
}
