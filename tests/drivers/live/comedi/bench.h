/* The Comedi driver on the double, with every scan that it gives checked against the card's own. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "base/short_string.h"
#include "drivers/source.h"
#include "tests/drivers/live/comedi/double.h"
#include "tests/support/unit.h"

/* In Comedi's format, for the ranges of 10 and 5 V. */
#define CALIBRATION(board, gain)                                                        \
    "{ driver_name => \"double\", board_name => \"" board "\", calibrations => [\n"     \
    "{ subdevice => 0, channels => [], ranges => [0,], arefs => [], caldacs => [],\n"   \
    "  softcal_to_phys => { expansion_origin => 32767,\n"                               \
    "                       coefficients => [0.01, " gain ", 2e-12, -3e-16,], }, },\n"  \
    "{ subdevice => 0, channels => [0,], ranges => [3,], arefs => [], caldacs => [],\n" \
    "  softcal_to_phys => { expansion_origin => 0, coefficients => [-5.1, 1.6e-4,], }, },\n], }\n"

static Settings settings;
static Source *source;
static Error error;

/* What the source has given so far. */
static struct {
    uint64_t end, scans, lost;
    int64_t worst_misplacement; /* in scans, against the card's true time */
    bool failed;
    char notices[16384];
} seen;

static inline int set_up(void **state)
{
    memset(&fake, 0, sizeof fake);
    memset(&seen, 0, sizeof seen);
    fake.board = "board";
    fake.driver = "double";
    fake.largest_buffer = INT32_MAX;
    fake.flags = SDF_CMD_READ | SDF_GROUND | SDF_DIFF;
    fake.top = 0xffff;
    fake.tick_ns = 50;
    fake.fastest_ns = 4000;
    fake.scan_sources = fake.convert_sources = TRIG_TIMER;
    fake.buffer_bytes = 2 << 20;
    fake.usual_calibration = "/nonexistent/calibration";
    fake.now_s = 1000;
    settings =
        (Settings){.source = {.device = "/dev/card", .sample_rate_hz = 10000, .comedi.range_v = 10},
                   .channels = {2, {{.channel = {ROLE_FX, 2}}, {.channel = {ROLE_FY, 0}}}}};
    return 0;
}

static inline int tear_down(void **state)
{
    source_close(source);
    source = NULL;
    return fake.open;
}

static inline const ScanLayout *open_card(void)
{
    source_close(source);
    source = source_open_live(&settings, &error);
    if (!source)
        fail_msg("%s", error.message);
    return &source_info(source)->layout;
}

static inline size_t count_of(const char *text, const char *words)
{
    size_t count = 0;
    for (; (text = strstr(text, words)); text++)
        count++;
    return count;
}

#define assert_told(words) assert_int_equal(count_of(seen.notices, words), 1)

static inline void assert_refused(const char *words)
{
    assert_null(source_open_live(&settings, &error));
    if (!strstr(error.message, words))
        fail_msg("expected \"%s\" in: %s", words, error.message);
}

static inline void check_block(const ScanBlock *block)
{
    const ScanLayout *layout = &source_info(source)->layout;
    assert_in_range(block->count, 1, SOURCE_BLOCK_SCANS);
    assert_true(block->first >= seen.end);
    uint64_t truth = fake.first_scan + fake.sent_bytes / scan_size(layout) - block->count;
    for (size_t i = 0; i < block->count; i++)
        for (size_t k = 0; k < layout->column_count; k++)
            assert_int_equal(scan_code(layout, block->scans, i, k),
                             fake_code(truth + i, CR_CHAN(fake.entries[k])));
    seen.worst_misplacement = MAX(seen.worst_misplacement, llabs((int64_t)(block->first - truth)));
    seen.lost += block->first - seen.end;
    seen.scans += block->count;
    seen.end = block->first + block->count;
}

static inline void run_for(double duration_s)
{
    for (double end_s = fake.now_s + duration_s; fake.now_s < end_s && !seen.failed;) {
        double before_s = fake.now_s;
        ScanBlock block;
        SourceResult result = source_read(source, &block, &error);
        assert_true(fake.now_s - before_s < 0.16);
        assert_int_not_equal(result, SOURCE_END);
        seen.failed = result == SOURCE_FAILED;
        size_t length = strlen(seen.notices);
        if (result == SOURCE_SCANS)
            check_block(&block);
        else if (result != SOURCE_IDLE)
            snprintf(seen.notices + length, sizeof seen.notices - length, "%s\n", error.message);
    }
}

/* The path of a file that lasts as long as the test. */
static inline const char *file_of(const char *text)
{
    static char path[64];
    int file = memfd_create("calibration", 0);
    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

#define cmocka_unit_test_card(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)
