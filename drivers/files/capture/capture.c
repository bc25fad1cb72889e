#include "drivers/files/capture/capture.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "drivers/driver.h"
#include "drivers/files/capture/reader.h"

static_assert(CHUNK_MAX_SCANS <= SOURCE_BLOCK_SCANS, "a chunk is given as one block");

/* Skews that differ by less are one skew, written with fewer digits. */
#define SKEW_TOLERANCE_US 0.01

typedef struct {
    Source source;
    char *path;
    CaptureReader *reader;
    Chunk chunk; /* while it is `found`, it has yet to be given */
    uint64_t next;
    bool zero_due, complete, ended;
    Loss loss;
} Capture;

static void capture_close(Source *source)
{
    Capture *capture = (Capture *)source;
    capture_reader_destroy(capture->reader);
    free(capture->path);
    free(capture);
}

/* A skew on record is the card's own. Without one, the user may still supply it. */
static void settle_skew(Capture *capture, double given_us)
{
    double skew_us = capture->source.info.layout.channel_skew_us;
    capture->source.states_skew = skew_us != 0;
    if (skew_us != 0 && given_us != 0 && fabs(given_us - skew_us) > SKEW_TOLERANCE_US)
        source_notify(&capture->source,
                      "%s has a channel skew of its own, %.6g us, which is used in place of "
                      "source.channel_skew_us = %.6g",
                      capture->path, skew_us, given_us);
}

static Source *capture_open(const char *path, const Settings *settings, Error *error)
{
    Capture *capture = calloc(1, sizeof *capture);
    if (!capture || !(capture->path = strdup(path))) {
        free(capture);
        error_out_of_memory(error);
        return NULL;
    }
    if (!(capture->reader = capture_reader_create(path, error))) {
        error_prefix(error, "%s", path);
        capture_close(&capture->source);
        return NULL;
    }
    const CaptureHeader *header = capture_reader_header(capture->reader);
    capture->source.info =
        (SourceInfo){.format = "capture", .layout = header->layout, .settings = header->settings};
    settle_skew(capture, settings->source.channel_skew_us);
    return &capture->source;
}

static SourceResult tell_loss(Capture *capture, LossKind kind, uint64_t end, Error *error)
{
    double rate_hz = capture->source.info.layout.sample_rate_hz;
    uint64_t first = capture->next;
    capture->loss = (Loss){kind, first, end};
    capture->next = end;
    error_set(error, "%s: samples %" PRIu64 " to %" PRIu64 " (%.3f to %.3f s) %s", capture->path,
              first, end - 1, (double)first / rate_hz, (double)end / rate_hz,
              kind == LOSS_GAP ? "were lost before they could be recorded"
                               : "are damaged, and left out");
    return SOURCE_NOTICE;
}

static SourceResult finish(Capture *capture, Error *error)
{
    capture->ended = true;
    if (!capture->complete) {
        capture->loss = (Loss){.kind = LOSS_OPEN_END, .first = capture->next};
        error_set(error,
                  "%s has no end, so any samples from %" PRIu64 " (%.3f s) on are missing: it is "
                  "still being written, or was cut short by a crash, a full disk or a bad copy",
                  capture->path, capture->next,
                  (double)capture->next / capture->source.info.layout.sample_rate_hz);
        return SOURCE_NOTICE;
    }
    if (capture->chunk.skipped == 0)
        return SOURCE_END;
    error_set(error,
              "%s has %" PRIu64 " bytes after the end of the capture, which are not read: keep "
              "each capture in a file of its own",
              capture->path, capture->chunk.skipped);
    return SOURCE_NOTICE;
}

static SourceResult capture_read(Source *source, ScanBlock *block, Error *error)
{
    Capture *capture = (Capture *)source;
    Chunk *chunk = &capture->chunk;
    capture->loss = (Loss){0};
    while (!capture->ended) {
        if (!chunk->found && !capture_reader_next(capture->reader, chunk, error)) {
            error_prefix(error, "%s", capture->path);
            return SOURCE_FAILED;
        }
        source->info.progress = capture_reader_progress(capture->reader);
        if (!chunk->found)
            return finish(capture, error);

        uint64_t skipped = chunk->skipped;
        chunk->skipped = 0;
        if (chunk->head.first > capture->next)
            return tell_loss(capture, LOSS_DAMAGE, chunk->head.first, error);
        if (skipped > 0) {
            error_set(error,
                      "%s has %" PRIu64 " damaged bytes before sample %" PRIu64
                      ", but no sample is lost there",
                      capture->path, skipped, capture->next);
            return SOURCE_NOTICE;
        }

        chunk->found = false;
        if (chunk->head.kind == CHUNK_GAP)
            return tell_loss(capture, LOSS_GAP, capture->next + chunk->head.count, error);
        if (chunk->head.kind == CHUNK_SCANS) {
            *block = (ScanBlock){capture->next, chunk->head.count, chunk->payload};
            capture->next += block->count;
            source->zeroed = capture->zero_due;
            capture->zero_due = false;
            return SOURCE_SCANS;
        }
        capture->zero_due = chunk->head.kind == CHUNK_HEADER;
        capture->complete = chunk->head.kind == CHUNK_END;
    }
    return SOURCE_END;
}

const Driver capture_driver = {.recognise = capture_recognise,
                               .open = capture_open,
                               .read = capture_read,
                               .close = capture_close};

const CaptureHeader *capture_header_of(const Source *source)
{
    if (source->driver != &capture_driver)
        return NULL;
    return capture_reader_header(((const Capture *)source)->reader);
}

Loss capture_latest_loss(const Source *source)
{
    assert(source->driver == &capture_driver);
    return ((const Capture *)source)->loss;
}
