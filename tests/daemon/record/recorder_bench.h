/* Feeds a recorder with scans that hold their own index, and reads its captures back. */
#pragma once

#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/macros.h"
#include "daemon/record/recorder.h"
#include "drivers/files/capture/capture.h"
#include "drivers/recording.h"
#include "tests/support/unit.h"

#define RATE_HZ 10000
#define MAX_CAPTURES 64

/* Waits for the recorder's thread, for up to two minutes. */
#define await(condition)                                           \
    for (double deadline_s = clock_now_s() + 120; !(condition);) { \
        assert_true(clock_now_s() < deadline_s);                   \
        clock_sleep_s(0.002);                                      \
    }

typedef struct {
    char folder[64];
    Recorder *recorder;
    uint64_t next;
    size_t block_scans;
    char events[16384]; /* each one's name and message, a line each */
} Bench;

/* In the stream's indices. */
typedef struct {
    uint64_t first, end, samples, gapped;
    bool complete;
    double rpm;
} Seen;

static const ScanLayout bench_layout = {.sample_rate_hz = RATE_HZ,
                                        .type = SAMPLE_INT32,
                                        .column_count = 2,
                                        .columns = {{.name = "fx", .coefficients = {0, 1}},
                                                    {.name = "trigger", .coefficients = {0, 1}}}};

/* `assignments` ends with NULL. */
static inline Settings *bench_settings(const Bench *bench, const char *const *assignments)
{
    char folder[128];
    snprintf(folder, sizeof folder, "record.directory=%s", bench->folder);
    const char *all[8] = {folder, "record.before_s=0.1", "record.after_s=0.2"};
    SettingsLayers layers = {.assignment_count = 3, .assignments = all};
    while (*assignments)
        all[layers.assignment_count++] = *assignments++;
    Error error;
    Settings *settings = settings_create(&layers, &error);
    assert_non_null(settings);
    return settings;
}
#define WITH(...) ((const char *const[]){__VA_ARGS__, NULL})

static inline Recorder *bench_recorder(const Bench *bench, bool paced,
                                       const char *const *assignments, Error *error)
{
    const SourceInfo source = {.layout = bench_layout, .paced = paced};
    Settings *settings = bench_settings(bench, assignments);
    Recorder *recorder = recorder_create(&source, settings, error);
    settings_destroy(settings);
    return recorder;
}

static inline void bench_begin(Bench *bench, bool paced, const char *const *assignments)
{
    *bench = (Bench){.folder = "/tmp/dynod-test-XXXXXX", .block_scans = 500};
    assert_non_null(mkdtemp(bench->folder));
    bench->recorder = bench_recorder(bench, paced, assignments, &(Error){0});
    assert_non_null(bench->recorder);
}

static inline bool bench_apply(Bench *bench, const char *const *assignments)
{
    Settings *settings = bench_settings(bench, assignments);
    RecordPlan *plan = record_plan_create(settings, &bench_layout, &(Error){0});
    settings_destroy(settings);
    return plan && recorder_apply(bench->recorder, plan, &(Error){0});
}

static inline void feed(Bench *bench, uint64_t end, bool gate)
{
    while (bench->next < end) {
        static int32_t scans[SOURCE_BLOCK_SCANS][2];
        size_t count = MIN(bench->block_scans, end - bench->next);
        for (size_t i = 0; i < count; i++) {
            scans[i][0] = (int32_t)(bench->next + i);
            scans[i][1] = gate ? 4 : 0;
        }
        recorder_write(bench->recorder, &(ScanBlock){bench->next, count, scans});
        bench->next += count;
    }
}

/* How often these words have come in an event. */
static inline size_t told(Bench *bench, const char *words)
{
    for (RecorderEvent event; recorder_next_event(bench->recorder, &event);) {
        size_t length = strlen(bench->events);
        snprintf(bench->events + length, sizeof bench->events - length, "%s %s\n", event.name,
                 event.text.message);
    }
    size_t count = 0;
    for (const char *at = bench->events; (at = strstr(at, words)); at++)
        count++;
    return count;
}

/* Checks that each sample is true and none is damaged. */
static inline Seen read_capture(const char *path)
{
    Recording recording;
    Error error;
    assert_true(recording_open(&recording, path, &(SettingsLayers){0}, &error));
    uint64_t first = capture_header_of(recording.source)->stream_sample;
    Seen seen = {first, first, .complete = true, .rpm = recording.settings->operation.cut.rpm};
    ScanBlock block;
    for (SourceResult result;
         (result = source_read(recording.source, &block, &error)) != SOURCE_END;) {
        Loss loss = capture_latest_loss(recording.source);
        if (result == SOURCE_SCANS) {
            for (size_t i = 0; i < block.count; i++)
                assert_int_equal(((const int32_t *)block.scans)[2 * i], first + block.first + i);
            seen.samples += block.count;
            seen.end = first + block.first + block.count;
        } else if (loss.kind == LOSS_GAP) {
            seen.gapped += loss.end - loss.first;
            seen.end = first + loss.end;
        } else {
            assert_int_equal(loss.kind, LOSS_OPEN_END);
            seen.complete = false;
        }
    }
    recording_close(&recording);
    return seen;
}

/* Reads the captures in the order of their names, and removes them with their folder, in which
 * nothing else may be left. */
static inline size_t collect(const Bench *bench, Seen seen[MAX_CAPTURES])
{
    char pattern[128];
    snprintf(pattern, sizeof pattern, "%s/*.bin", bench->folder);
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    size_t count = found.gl_pathc;
    assert_in_range(count, 0, MAX_CAPTURES);
    for (size_t i = 0; i < count; i++) {
        seen[i] = read_capture(found.gl_pathv[i]);
        unlink(found.gl_pathv[i]);
    }
    globfree(&found);
    assert_int_equal(rmdir(bench->folder), 0);
    return count;
}

/* Returns the samples that the recorder counted as lost. */
static inline uint64_t bench_finish(Bench *bench)
{
    assert_true(recorder_finish(bench->recorder, &(Error){0}));
    told(bench, "\n");
    uint64_t lost = recorder_status(bench->recorder).unrecorded_samples;
    recorder_destroy(bench->recorder);
    return lost;
}
