/* Each input is read as it is, and again with its checksums put right, which no mutation would. */
#include <stdlib.h>

#include "drivers/files/capture/chunk.h"
#include "tests/fuzz/recording.h"

static void reseal(uint8_t *bytes, size_t size)
{
    ChunkHead head;
    for (size_t at = 0; at + sizeof head <= size; at += sizeof head + head.size) {
        memcpy(&head, bytes + at, sizeof head);
        if (head.size > size - at - sizeof head)
            return;
        chunk_seal(&head, bytes + at + sizeof head);
        memcpy(bytes + at, &head, sizeof head);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_recording(&capture_driver, data, size);
    uint8_t *sealed = memcpy(malloc(size + 1), data, size);
    reseal(sealed, size);
    fuzz_recording(&capture_driver, sealed, size);
    free(sealed);
    return 0;
}
