/* Reads a source to its end, for the tests of the drivers. */
#pragma once

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "drivers/source.h"
#include "tests/support/unit.h"

#define MAX_TEST_SCANS 120000
#define MAX_TEST_COLUMNS 6

typedef struct {
    SourceInfo info;
    bool failed;
    char messages[16384]; /* every notice, and the error */
    size_t count;
    uint64_t indices[MAX_TEST_SCANS];
    double values[MAX_TEST_SCANS][MAX_TEST_COLUMNS]; /* calibrated */
} Reading;

static inline void keep_block(Reading *reading, const ScanLayout *layout, const ScanBlock *block)
{
    assert_in_range(block->count, 1, SOURCE_BLOCK_SCANS);
    for (size_t i = 0; i < block->count; i++, reading->count++) {
        assert_true(reading->count < MAX_TEST_SCANS);
        reading->indices[reading->count] = block->first + i;
        for (size_t k = 0; k < layout->column_count && k < MAX_TEST_COLUMNS; k++)
            reading->values[reading->count][k] =
                column_value(&layout->columns[k], scan_code(layout, block->scans, i, k));
    }
}

/* The result lasts until the next call. */
static inline const Reading *read_path(const char *path, const Settings *settings)
{
    static Reading reading;
    reading.count = 0;
    reading.messages[0] = '\0';
    Error error;
    Source *source = source_open_file(path, settings, &error);
    SourceResult result;
    do {
        ScanBlock block;
        result = source ? source_read(source, &block, &error) : SOURCE_FAILED;
        if (result == SOURCE_SCANS)
            keep_block(&reading, &source_info(source)->layout, &block);
        size_t length = strlen(reading.messages);
        if (result == SOURCE_NOTICE || result == SOURCE_FAILED)
            snprintf(reading.messages + length, sizeof reading.messages - length, "%s\n",
                     error.message);
    } while (result != SOURCE_END && result != SOURCE_FAILED);
    reading.failed = result == SOURCE_FAILED;
    reading.info = source ? *source_info(source) : (SourceInfo){.format = ""};
    source_close(source);
    return &reading;
}

static inline const Reading *read_bytes(const void *bytes, size_t size, const Settings *settings)
{
    int file = memfd_create("recording", 0);
    assert_int_equal(write(file, bytes, size), size);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    const Reading *reading = read_path(path, settings);
    close(file);
    return reading;
}

/* `rate_hz` is the user's setting, or 0. */
static inline const Reading *read_text(const char *text, double rate_hz)
{
    static Settings settings;
    settings.source.sample_rate_hz = rate_hz;
    return read_bytes(text, strlen(text), &settings);
}

#define assert_clean(reading) assert_string_equal((reading)->messages, "")
#define assert_notice(reading, words) check_message(reading, false, words, __FILE__, __LINE__)
#define assert_refused(reading, words) check_message(reading, true, words, __FILE__, __LINE__)

static inline void check_message(const Reading *reading, bool failed, const char *words,
                                 const char *file, int line)
{
    if (reading->failed == failed && strstr(reading->messages, words))
        return;
    print_error("expected \"%s\", but it %s with: %s\n", words,
                reading->failed ? "failed" : "ended", reading->messages);
    _fail(file, line);
}
