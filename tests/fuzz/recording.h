/* The body of a fuzz target for a format of recordings. */
#pragma once

#include <string.h>

#include "drivers/driver.h"
#include "drivers/files/formats.h"
#include "drivers/source.h"
#include "tests/fuzz/fuzz.h"

static inline void check_block(const ScanLayout *layout, const ScanBlock *block, uint64_t next)
{
    assert(block->count >= 1 && block->count <= SOURCE_BLOCK_SCANS && block->first >= next);
    volatile double last =
        scan_code(layout, block->scans, block->count - 1, layout->column_count - 1);
    (void)last;
}

/* Reads the bytes to their end, if they are a file for this driver. */
static inline int fuzz_recording(const Driver *driver, const uint8_t *data, size_t size)
{
    static Settings settings;
    settings.source.sample_rate_hz = size % 4 ? 1000 : 0;
    const char *path = fuzz_file(data, size);
    Error error = {0};
    if (driver_for_file(path, &settings, &error) != driver)
        return 0;
    Source *source = source_open_file(path, &settings, &error);
    SourceResult result = source ? SOURCE_NOTICE : SOURCE_FAILED;
    for (uint64_t next = 0; result != SOURCE_END && result != SOURCE_FAILED;) {
        const ScanLayout *layout = &source_info(source)->layout;
        assert(layout->column_count >= 1 && layout->column_count <= MAX_COLUMNS);
        ScanBlock block;
        error.message[0] = '\0';
        result = source_read(source, &block, &error);
        if (result == SOURCE_SCANS) {
            check_block(layout, &block, next);
            next = block.first + block.count;
        }
    }
    assert(result == SOURCE_END || strstr(error.message, path));
    source_close(source);
    return 0;
}
