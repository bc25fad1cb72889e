#include "daemon/record/archive.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "daemon/record/file.h"
#include "drivers/files/capture/chunk.h"

/* After a failure, this much of the stream is given up before the disk is tried again. */
#define RETRY_S 1.0
/* Room for less recording than this is worth a warning. */
#define LOW_SPACE_S 600.0
/* Zeros are remembered because a take reaches back in time. */
#define KEPT_ZEROS 64

struct Archive {
    const ScanLayout *layout;
    Ring *events;
    uint64_t event_count;
    double origin_s;
    int64_t name_ms; /* of the latest file */

    RecordFile *file;
    uint64_t file_first;
    uint64_t next;     /* the index after the last scan that was stored or lost */
    uint64_t retry_at; /* no file is opened before this index */
    uint64_t zeros[KEPT_ZEROS], zero_count;
    bool failure_told, space_told;
    RecorderStatus status;
};

Archive *archive_create(const ScanLayout *layout, Ring *events, Error *error)
{
    Archive *archive = malloc(sizeof *archive);
    if (archive)
        *archive = (Archive){.layout = layout, .events = events, .status.free_bytes = NAN};
    else
        error_out_of_memory(error);
    return archive;
}

static uint64_t scans_in(const Archive *archive, double duration_s)
{
    return (uint64_t)ceil(duration_s * archive->layout->sample_rate_hz);
}

static void send_event(Archive *archive, const RecorderEvent *event)
{
    ring_write(archive->events, &(RingBlock){archive->event_count++, 1, event});
}

static RecorderEvent event_of_file(const Archive *archive, const char *name, uint64_t sample)
{
    RecorderEvent event = {.name = name, .sample = sample};
    if (archive->file)
        snprintf(event.file, sizeof event.file, "%s", record_file_path(archive->file));
    return event;
}

static void announce_file(Archive *archive)
{
    RecorderEvent event = event_of_file(archive, "recording_started", archive->file_first);
    if (archive->status.problem.message[0])
        error_set(&event.text,
                  "recording again, to %s; the disk has lost %" PRIu64 " samples so far",
                  event.file, archive->status.unrecorded_samples);
    else
        error_set(&event.text, "recording to %s", event.file);
    send_event(archive, &event);
    archive->status.recording = true;
    snprintf(archive->status.file, sizeof archive->status.file, "%s", event.file);
}

/* A disk that has failed is believed again only when it has taken scans. */
static void note_success(Archive *archive)
{
    if (!archive->status.recording)
        announce_file(archive);
    archive->status.problem.message[0] = '\0';
    archive->failure_told = false;
}

static void release_file(Archive *archive)
{
    if (archive->file)
        archive->status.unrecorded_samples += record_file_close(archive->file);
    archive->file = NULL;
    archive->status.recording = false;
}

static void fail(Archive *archive, const Error *cause)
{
    RecorderEvent event = event_of_file(archive, "recording_failed", archive->next);
    event.warning = true;
    error_set(&event.text,
              "%s. Samples are not being recorded: make room on the disk or check it, and "
              "recording goes on by itself",
              cause->message);
    if (!archive->failure_told)
        send_event(archive, &event);
    archive->failure_told = true;
    archive->status.problem = event.text;
    archive->retry_at = archive->next + scans_in(archive, RETRY_S);
    release_file(archive);
}

static void open_file(Archive *archive, const RecordPlan *plan)
{
    double start_s = archive->origin_s + (double)archive->next / archive->layout->sample_rate_hz;
    CaptureHeader header = {
        .layout = *archive->layout, .stream_sample = archive->next, .settings = plan->settings};
    capture_format_time((struct timespec){(time_t)start_s, (long)(1e9 * fmod(start_s, 1))},
                        header.start_time);
    /* Names keep the order of the files even if the computer's clock is set back. */
    archive->name_ms = MAX(archive->name_ms + 1, (int64_t)(1e3 * start_s));
    archive->file_first = archive->next;
    Error error;
    archive->file = record_file_open(plan->folder, &archive->name_ms, &header, &error);
    if (!archive->file)
        fail(archive, &error);
    else if (!archive->status.problem.message[0])
        announce_file(archive);
}

static void finish_file(Archive *archive)
{
    if (!archive->file)
        return;
    Error error;
    if (!record_file_finish(archive->file, &error)) {
        fail(archive, &error);
        return;
    }
    note_success(archive);
    RecorderEvent event = event_of_file(archive, "recording_stopped", archive->next);
    error_set(&event.text, "recorded %.3f s to %s",
              (double)(archive->next - archive->file_first) / archive->layout->sample_rate_hz,
              event.file);
    release_file(archive);
    send_event(archive, &event);
}

static void add(Archive *archive, uint64_t first, size_t count, const void *scans)
{
    Error error;
    archive->next = first + count;
    if (!record_file_add(archive->file, &(ScanBlock){first - archive->file_first, count, scans},
                         &error))
        fail(archive, &error);
}

void archive_note_zero(Archive *archive, uint64_t index)
{
    archive->zeros[archive->zero_count++ % KEPT_ZEROS] = index;
}

/* Marks a zero that is due, and returns where the next one is, or else `end`. */
static uint64_t mark_zero(Archive *archive, uint64_t end)
{
    bool due = false;
    for (size_t i = 0; i < MIN(archive->zero_count, KEPT_ZEROS); i++) {
        due |= archive->zeros[i] == archive->next;
        if (archive->zeros[i] > archive->next)
            end = MIN(end, archive->zeros[i]);
    }
    Error error;
    if (due && archive->file &&
        !record_file_mark_zero(archive->file, archive->next - archive->file_first, &error))
        fail(archive, &error);
    return end;
}

static void skip_to(Archive *archive, uint64_t index)
{
    if (index > archive->next)
        mark_zero(archive, index);
    if (archive->file && index > archive->next)
        add(archive, MIN(index, archive->next + scans_in(archive, CAPTURE_MAX_GAP_S)), 0, NULL);
    if (index != archive->next)
        finish_file(archive);
    archive->next = index;
}

void archive_store(Archive *archive, const RecordPlan *plan, const ScanBlock *block)
{
    skip_to(archive, block->first);
    uint64_t end = block->first + block->count;
    while (archive->next < end) {
        uint64_t first = archive->next;
        if (first >= archive->file_first + plan->split)
            finish_file(archive);
        if (!archive->file && first >= archive->retry_at)
            open_file(archive, plan);
        uint64_t run_end = mark_zero(archive, end);
        if (archive->file) {
            add(archive, first, MIN(run_end, archive->file_first + plan->split) - first,
                (const char *)block->scans + (first - block->first) * scan_size(archive->layout));
        } else {
            archive->next = MIN(end, archive->retry_at);
            archive->status.unrecorded_samples += archive->next - first;
        }
    }
}

void archive_close_file(Archive *archive)
{
    finish_file(archive);
    /* The next recording gets a try at once, and a warning of its own. */
    archive->retry_at = 0;
    archive->failure_told = false;
}

void archive_sync(Archive *archive)
{
    if (!archive->file)
        return;
    Error error;
    if (record_file_sync(archive->file, &error))
        note_success(archive);
    else
        fail(archive, &error);
}

void archive_check_space(Archive *archive, const RecordPlan *plan)
{
    double free_bytes = plan->active ? record_folder_free_bytes(plan->folder) : NAN;
    double room_s =
        free_bytes / (double)scan_size(archive->layout) / archive->layout->sample_rate_hz;
    archive->status.free_bytes = free_bytes;
    if (room_s < LOW_SPACE_S && !archive->space_told) {
        RecorderEvent event = {.name = "disk_low", .warning = true, .sample = archive->next};
        error_set(&event.text, "%s has room for only %.0f s more of recording: make room there",
                  plan->folder, room_s);
        send_event(archive, &event);
        archive->space_told = true;
    } else if (room_s > 2 * LOW_SPACE_S) {
        archive->space_told = false;
    }
}

void archive_set_origin(Archive *archive, double origin_s)
{
    archive->origin_s = origin_s;
}

const RecorderStatus *archive_status(const Archive *archive)
{
    return &archive->status;
}

void archive_destroy(Archive *archive)
{
    if (archive)
        release_file(archive);
    free(archive);
}
