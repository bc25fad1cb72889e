#include "daemon/acquisition.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/macros.h"
#include "base/thread.h"
#include "daemon/scan_ring.h"

/* How long the reader may stand still before a paced source loses scans. */
#define RING_S 4.0
#define MAX_RING_BYTES ((size_t)64 << 20)
#define MIN_RING_SCANS ((size_t)4 * SOURCE_BLOCK_SCANS)
#define RING_NOTICES 64
#define RING_ZEROS 64
#define STOP_WITHIN_MS 100

struct Acquisition {
    Source *source;
    Recorder *recorder;
    Ring *scans, *notices, *zeros;
    uint64_t zero_count;
    pthread_t thread;
    bool started;
    _Atomic bool stopping;
    _Atomic uint64_t position, dropped, turns;
    bool failed;
    Notice latest; /* after a failure, its cause */
};

static size_t ring_capacity(const ScanLayout *layout)
{
    size_t wanted = (size_t)(RING_S * layout->sample_rate_hz);
    return CLAMP(wanted, MIN_RING_SCANS, MAX_RING_BYTES / scan_size(layout));
}

Acquisition *acquisition_create(Source *source, Error *error)
{
    Acquisition *acquisition = calloc(1, sizeof *acquisition);
    if (!acquisition) {
        error_out_of_memory(error);
        return NULL;
    }
    const ScanLayout *layout = &source_info(source)->layout;
    acquisition->source = source;
    if (!(acquisition->scans = ring_create(scan_size(layout), ring_capacity(layout), error)) ||
        !(acquisition->notices = ring_create(sizeof(Notice), RING_NOTICES, error)) ||
        !(acquisition->zeros = ring_create(sizeof(uint64_t), RING_ZEROS, error))) {
        acquisition_destroy(acquisition);
        return NULL;
    }
    return acquisition;
}

static bool has_room(Acquisition *acquisition)
{
    return ring_wait_for_room(acquisition->scans, SOURCE_BLOCK_SCANS, STOP_WITHIN_MS) &&
           ring_wait_for_room(acquisition->notices, 1, STOP_WITHIN_MS) &&
           ring_wait_for_room(acquisition->zeros, 1, STOP_WITHIN_MS);
}

static void pass_on_scans(Acquisition *acquisition, const ScanBlock *block)
{
    /* First, so that a command about these scans cannot reach the recorder before them. */
    if (acquisition->recorder)
        recorder_write(acquisition->recorder, block);
    if (source_was_zeroed(acquisition->source))
        ring_write(acquisition->zeros, &(RingBlock){acquisition->zero_count++, 1, &block->first});
    if (!scan_ring_write(acquisition->scans, block))
        acquisition->dropped += block->count;
    acquisition->position = block->first + block->count;
}

/* No later block will show this loss as a jump. */
static void count_last_outage(Acquisition *acquisition)
{
    uint64_t end = source_lost_until(acquisition->source);
    if (end <= acquisition->position)
        return;
    if (acquisition->recorder)
        recorder_skip_to(acquisition->recorder, end);
    acquisition->position = end;
}

static void *acquire(void *context)
{
    Acquisition *acquisition = context;
    bool paced = source_info(acquisition->source)->paced;
    RingBlock notice = {.count = 1, .items = &acquisition->latest};
    SourceResult result = SOURCE_IDLE;
    while (result != SOURCE_END && result != SOURCE_FAILED && !acquisition->stopping) {
        acquisition->turns++;
        if (!paced && !has_room(acquisition))
            continue;
        ScanBlock block;
        result = source_read(acquisition->source, &block, &acquisition->latest.text);
        if (result == SOURCE_SCANS) {
            pass_on_scans(acquisition, &block);
        } else if (result == SOURCE_NOTICE) {
            acquisition->latest.sample = acquisition->position;
            ring_write(acquisition->notices, &notice);
            notice.first++;
        }
    }
    count_last_outage(acquisition);
    acquisition->failed = result == SOURCE_FAILED;
    ring_close(acquisition->notices);
    ring_close(acquisition->scans);
    return NULL;
}

bool acquisition_start(Acquisition *acquisition, Recorder *recorder, Error *error)
{
    acquisition->recorder = recorder;
    acquisition->started =
        thread_start(&acquisition->thread, "acquisition", acquire, acquisition, error);
    return acquisition->started;
}

pthread_t acquisition_thread(const Acquisition *acquisition)
{
    return acquisition->thread;
}

void acquisition_stop(Acquisition *acquisition)
{
    acquisition->stopping = true;
}

void acquisition_destroy(Acquisition *acquisition)
{
    if (!acquisition)
        return;
    acquisition_stop(acquisition);
    if (acquisition->started)
        pthread_join(acquisition->thread, NULL);
    ring_destroy(acquisition->zeros);
    ring_destroy(acquisition->notices);
    ring_destroy(acquisition->scans);
    free(acquisition);
}

Ring *acquisition_scans(Acquisition *acquisition)
{
    return acquisition->scans;
}

Ring *acquisition_notices(Acquisition *acquisition)
{
    return acquisition->notices;
}

Ring *acquisition_zeros(Acquisition *acquisition)
{
    return acquisition->zeros;
}

uint64_t acquisition_position(const Acquisition *acquisition)
{
    return acquisition->position;
}

uint64_t acquisition_turns(const Acquisition *acquisition)
{
    return acquisition->turns;
}

uint64_t acquisition_dropped(const Acquisition *acquisition)
{
    return acquisition->dropped;
}

bool acquisition_result(const Acquisition *acquisition, Error *error)
{
    if (acquisition->failed)
        *error = acquisition->latest.text;
    return !acquisition->failed;
}
