/* Whatever happens to a capture, it gives only true samples, and names the rest. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/macros.h"
#include "drivers/files/capture/capture.h"
#include "drivers/files/capture/chunk.h"
#include "drivers/files/capture/writer.h"
#include "drivers/source.h"
#include "dsp/random.h"
#include "tests/support/unit.h"

#define LENGTH 700
#define GAP_FIRST 300
#define GAP_END 340
#define SCANS_A_CHUNK 64
#define INTACT (LENGTH - (GAP_END - GAP_FIRST))
#define HEADERS_SIZE (2 * CAPTURE_SECTOR_SIZE)

typedef struct {
    unsigned char bytes[1 << 16];
    size_t size;
    size_t end_of_scan[LENGTH]; /* the file's size once this scan is in it */
} Image;

typedef struct {
    bool refused, open_end;
    size_t samples, damaged, gapped, notices;
    char message[sizeof(Error)]; /* the last */
} Outcome;

typedef int16_t Scan[2];

static const CaptureHeader header = {
    .layout = {.sample_rate_hz = 1000, .type = SAMPLE_INT16, .column_count = 2},
    .start_time = "2026-03-01T14:05:09.250000Z",
    .settings = "",
};

static bool append(void *context, const void *bytes, size_t size,
                   __attribute__((unused)) Error *error)
{
    Image *image = context;
    memcpy(image->bytes + image->size, bytes, size);
    image->size += size;
    ChunkHead head;
    memcpy(&head, bytes, sizeof head);
    for (size_t i = 0; head.kind == CHUNK_SCANS && i < head.count; i++)
        image->end_of_scan[head.first + i] = image->size;
    return true;
}

static void fill(Scan *scans, uint64_t seed)
{
    for (size_t i = 0; i < 2 * LENGTH; i++)
        scans[i / 2][i % 2] = (int16_t)random_uniform(random_stream(seed, 0), i, -32000, 32000);
}

static void compose(Image *image, Scan *scans)
{
    *image = (Image){0};
    Error error;
    CaptureWriter *writer = capture_writer_create(&header, (CaptureOutput){image, append}, &error);
    assert_true(capture_writer_add(writer, &(ScanBlock){0, GAP_FIRST, scans}, &error));
    assert_true(capture_writer_add(writer, &(ScanBlock){GAP_END, LENGTH - GAP_END, scans + GAP_END},
                                   &error));
    assert_true(capture_writer_finish(writer, &error));
    capture_writer_destroy(writer);
}

static Image original, changed;
static Scan truth[LENGTH];

static void begin(void)
{
    fill(truth, 1);
    compose(&original, truth);
    changed = original;
}

/* The settings describe raw samples, so that a capture that is not recognised would be read. */
static Source *open_bytes(const void *bytes, size_t size, Error *error)
{
    static const Settings raw = {
        .source = {.sample_rate_hz = 1000, .raw = {.columns = 2, .volts_per_count = 1}}};
    int file = memfd_create("capture", 0);
    assert_int_equal(write(file, bytes, size), size);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    Source *source = source_open_file(path, &raw, error);
    close(file);
    return source;
}

static void account_for(Loss loss, uint64_t *next, Outcome *outcome)
{
    outcome->notices++;
    if (loss.kind == LOSS_NONE)
        return;
    assert_int_equal(loss.first, *next);
    outcome->open_end = loss.kind == LOSS_OPEN_END;
    if (outcome->open_end)
        return;
    *(loss.kind == LOSS_GAP ? &outcome->gapped : &outcome->damaged) += loss.end - loss.first;
    *next = loss.end;
}

/* Checks that every index is either given with its true value, or named as lost. */
static Outcome read_checked(const void *bytes, size_t size)
{
    Outcome outcome = {0};
    Error error = {0};
    Source *source = open_bytes(bytes, size, &error);
    SourceResult result = source ? SOURCE_IDLE : SOURCE_FAILED;
    uint64_t next = 0;
    while (result != SOURCE_END && result != SOURCE_FAILED) {
        assert_non_null(capture_header_of(source));
        ScanBlock block;
        result = source_read(source, &block, &error);
        if (result == SOURCE_NOTICE)
            account_for(capture_latest_loss(source), &next, &outcome);
        if (result != SOURCE_SCANS)
            continue;
        assert_int_equal(block.first, next);
        assert_in_range(next + block.count, 1, LENGTH);
        assert_memory_equal(block.scans, truth + next, block.count * sizeof(Scan));
        next += block.count;
        outcome.samples += block.count;
    }
    source_close(source);
    outcome.refused = result == SOURCE_FAILED;
    assert_true(outcome.refused || outcome.open_end || next == LENGTH);
    snprintf(outcome.message, sizeof outcome.message, "%s", error.message);
    return outcome;
}

static size_t scans_within(size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < LENGTH; i++)
        count += original.end_of_scan[i] > 0 && original.end_of_scan[i] <= size;
    return count;
}

TEST(a_whole_capture_gives_its_samples_and_its_gap)
{
    begin();
    Outcome outcome = read_checked(original.bytes, original.size);
    assert_int_equal(outcome.samples, INTACT);
    assert_int_equal(outcome.gapped, GAP_END - GAP_FIRST);
    assert_int_equal(outcome.notices, 1);
}

TEST(cut_short_at_any_byte_it_gives_each_whole_chunk)
{
    begin();
    for (size_t size = 1; size < original.size; size++) {
        Outcome outcome = read_checked(original.bytes, size);
        assert_int_equal(outcome.samples, scans_within(size));
        if (size < CAPTURE_SECTOR_SIZE)
            assert_non_null(strstr(outcome.message, "header is cut short"));
        else
            assert_true(outcome.open_end && !outcome.refused);
    }
}

TEST(any_flipped_byte_is_told_and_costs_at_most_its_chunk)
{
    begin();
    for (size_t i = 0; i < original.size; i++) {
        changed.bytes[i] ^= (unsigned char)random_uniform(random_stream(2, 0), i, 1, 256);
        Outcome outcome = read_checked(changed.bytes, changed.size);
        changed.bytes[i] = original.bytes[i];
        assert_false(outcome.refused);
        assert_in_range(outcome.samples, i < HEADERS_SIZE ? INTACT : INTACT - SCANS_A_CHUNK,
                        INTACT);
        assert_true(outcome.notices > 1 || outcome.damaged > 0);
    }
}

TEST(a_lost_first_sector_costs_no_sample)
{
    begin();
    memset(changed.bytes, 0, CAPTURE_SECTOR_SIZE);
    assert_int_equal(read_checked(changed.bytes, changed.size).samples, INTACT);
    changed.bytes[CAPTURE_SECTOR_SIZE + 100] ^= 1;
    assert_non_null(strstr(read_checked(changed.bytes, changed.size).message, "both"));
}

/* After a power loss, a sector that was not synced may hold anything, an older file's included. */
TEST(garbled_unsynced_sectors_spare_what_was_synced)
{
    static Image stale;
    static Scan others[LENGTH];
    fill(others, 3);
    compose(&stale, others);
    begin();
    for (uint64_t seed = 0; seed < 500; seed++) {
        Random random = random_stream(seed, 4);
        uint64_t draw = 0;
        size_t synced = (size_t)random_uniform(random, draw++, HEADERS_SIZE, (double)original.size);
        changed = original;
        for (size_t at = synced; at < original.size; at += 512) {
            size_t fate = (size_t)random_uniform(random, draw++, 0, 7);
            for (size_t i = at; i < at + 512; i++) {
                const unsigned char wrong[] = {
                    0, stale.bytes[i], original.bytes[i - 1024],
                    (unsigned char)random_uniform(random, draw++, 0, 256)};
                changed.bytes[i] = fate < COUNT_OF(wrong) ? wrong[fate] : original.bytes[i];
            }
        }
        Outcome outcome = read_checked(changed.bytes, changed.size);
        assert_false(outcome.refused);
        assert_in_range(outcome.samples, scans_within(synced), INTACT);
    }
}

TEST(bytes_that_are_put_in_or_taken_out_cost_only_their_surroundings)
{
    begin();
    size_t at = original.end_of_scan[100] + 60;
    memmove(changed.bytes + at, original.bytes + at + 7, original.size - at - 7);
    assert_int_equal(read_checked(changed.bytes, original.size - 7).damaged, 2 * SCANS_A_CHUNK);
    memmove(changed.bytes + at + 7, original.bytes + at, original.size - at);
    assert_int_equal(read_checked(changed.bytes, original.size + 7).damaged, SCANS_A_CHUNK);
}

TEST(a_chunk_among_the_samples_does_not_pass)
{
    fill(truth, 5);
    unsigned char *planted = (unsigned char *)truth[SCANS_A_CHUNK + 4];
    ChunkHead head = {
        .kind = CHUNK_SCANS, .size = 8 * sizeof(Scan), .id = 7, .first = SCANS_A_CHUNK, .count = 8};
    chunk_seal(&head, planted + sizeof head);
    memcpy(planted, &head, sizeof head);
    compose(&changed, truth);
    changed.bytes[changed.end_of_scan[0]] ^= 1;
    assert_int_equal(read_checked(changed.bytes, changed.size).damaged, SCANS_A_CHUNK);
}

TEST(a_second_capture_in_the_file_is_told_of)
{
    begin();
    memcpy(changed.bytes + original.size, original.bytes, original.size);
    Outcome outcome = read_checked(changed.bytes, 2 * original.size);
    assert_int_equal(outcome.samples, INTACT);
    assert_non_null(strstr(outcome.message, "after the end"));
}

/* Searching afresh from each false start would take hours here. */
TEST(megabytes_of_false_starts_are_passed_over)
{
    begin();
    size_t junk = 8 << 20, at = original.end_of_scan[0];
    unsigned char *bytes = malloc(original.size + junk);
    memcpy(bytes, original.bytes, at);
    for (size_t i = 0; i < junk; i += 32)
        memcpy(bytes + at + i, original.bytes + at, 32);
    memcpy(bytes + at + junk, original.bytes + at, original.size - at);
    assert_int_equal(read_checked(bytes, original.size + junk).samples, INTACT);
    free(bytes);
}

static void assert_head_is_refused(ChunkHead head, const char *words)
{
    memcpy(&head.id, original.bytes + offsetof(ChunkHead, id), sizeof head.id);
    unsigned char *bytes = calloc(1, HEADERS_SIZE + sizeof head + head.size);
    memcpy(bytes, original.bytes, HEADERS_SIZE);
    chunk_seal(&head, bytes + HEADERS_SIZE + sizeof head);
    memcpy(bytes + HEADERS_SIZE, &head, sizeof head);
    Outcome outcome = read_checked(bytes, HEADERS_SIZE + sizeof head + head.size);
    free(bytes);
    assert_true(outcome.refused);
    assert_non_null(strstr(outcome.message, words));
}

TEST(impossible_sizes_and_indices_are_refused)
{
    begin();
    assert_head_is_refused((ChunkHead){.kind = CHUNK_SCANS, .size = 1 << 20, .count = 1 << 18},
                           "not possible");
    assert_head_is_refused((ChunkHead){.kind = CHUNK_SCANS, .size = 4, .count = 2}, "not possible");
    assert_head_is_refused((ChunkHead){.kind = CHUNK_GAP, .count = UINT64_MAX}, "not possible");
    assert_head_is_refused((ChunkHead){.kind = CHUNK_GAP, .count = 3600001}, "more than an hour");
    assert_head_is_refused((ChunkHead){.kind = CHUNK_END, .first = 1UL << 40}, "more than an hour");
}

TEST(every_bit_of_a_layout_is_kept)
{
    static CaptureHeader wide, back;
    wide = header;
    wide.layout = (ScanLayout){.sample_rate_hz = 1e9 / 16100,
                               .channel_skew_us = 4.025,
                               .type = SAMPLE_UINT32,
                               .column_count = MAX_COLUMNS};
    for (size_t i = 0; i < MAX_COLUMNS; i++)
        wide.layout.columns[i] = (Column){.name = "F\xce\xb1 \"x\"",
                                          .unit = "V",
                                          .origin = 131071.5,
                                          .coefficients = {1.0 / 3, (double)i / 7e4, -1e-17, 3e-23},
                                          .low_code = -INFINITY,
                                          .high_code = 262143};
    Error error;
    char *text = capture_header_print(&wide, &error);
    assert_true(capture_header_parse(text, strlen(text), &back, &error));
    assert_memory_equal(&back.layout, &wide.layout, sizeof wide.layout);
    assert_string_equal(back.start_time, wide.start_time);
    free(back.settings);
    free(text);
}

RUN_TESTS(cmocka_unit_test(a_whole_capture_gives_its_samples_and_its_gap),
          cmocka_unit_test(cut_short_at_any_byte_it_gives_each_whole_chunk),
          cmocka_unit_test(any_flipped_byte_is_told_and_costs_at_most_its_chunk),
          cmocka_unit_test(a_lost_first_sector_costs_no_sample),
          cmocka_unit_test(garbled_unsynced_sectors_spare_what_was_synced),
          cmocka_unit_test(bytes_that_are_put_in_or_taken_out_cost_only_their_surroundings),
          cmocka_unit_test(a_chunk_among_the_samples_does_not_pass),
          cmocka_unit_test(a_second_capture_in_the_file_is_told_of),
          cmocka_unit_test(megabytes_of_false_starts_are_passed_over),
          cmocka_unit_test(impossible_sizes_and_indices_are_refused),
          cmocka_unit_test(every_bit_of_a_layout_is_kept))
