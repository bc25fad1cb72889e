#include "daemon/record/recorder.h"

#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/macros.h"
#include "base/thread.h"
#include "daemon/record/file.h"
#include "daemon/record/selector.h"
#include "daemon/scan_ring.h"

/* How long the disk may stand still before scans are lost. */
#define RING_S 10.0
#define MAX_RING_BYTES ((size_t)128 << 20)
#define MIN_RING_SCANS ((size_t)4 * SOURCE_BLOCK_SCANS)
/* The thread sleeps until this much has come, or a sync is due. */
#define WAKE_S 0.05
#define RING_ORDERS 64
#define RING_ZEROS 64
#define RING_EVENTS 256
/* Set in Recorder.frontier, above any index. */
#define ZERO_WANTED ((uint64_t)1 << 63)

/* A power loss costs this interval and two syncs at most, which is to be under PROMISE_S. */
#define SYNC_INTERVAL_S 0.2
#define PROMISE_S 1.0
#define SPACE_INTERVAL_S 1.0
/* A slow disk counts as slow for this long after it was last seen to be. */
#define SLOW_HOLD_S 5.0
/* A disk that has not answered for this long is not waited for. */
#define HUNG_S 5.0
#define FINISH_WITHIN_S 30.0
#define WAIT_STEP_MS 10

typedef enum {
    ORDER_START,
    ORDER_STOP,
    ORDER_APPLY,
} OrderKind;

typedef struct {
    OrderKind kind;
    uint64_t position; /* where in the stream it takes effect, however late it is read */
    RecordPlan *plan;
} RecorderOrder;

struct Recorder {
    ScanLayout layout;
    bool paced;
    Ring *scans, *orders, *zeros, *events;
    /* The index of the next scan to be acquired. With ZERO_WANTED in the same word, one atomic
     * operation decides whether a zero or that scan has come first. */
    _Atomic uint64_t frontier;

    /* Written by the acquisition thread. */
    double first_write_s;
    uint64_t zero_count;
    _Atomic uint64_t position, dropped;
    _Atomic double origin_s;

    /* By the recorder's thread. */
    Archive *archive;
    Selector *selector;
    _Atomic double alive_s; /* when the disk last let it go on */
    _Atomic double safe_s;  /* what was acquired before this has been dealt with */
    _Atomic bool done;
    pthread_mutex_t lock; /* held only to copy `shown` */
    RecorderStatus shown;

    /* By the caller's. */
    pthread_t thread;
    bool running, abandoned;
    _Atomic bool active;
    const char *mode;
    char folder[SETTING_TEXT_SIZE];
    uint64_t order_count, dropped_seen;
    double slow_until_s, next_loss_warning_s;
};

static void pass_on_zeros(Recorder *recorder)
{
    for (RingBlock zeros; ring_peek(recorder->zeros, 1, &zeros); ring_release(recorder->zeros, 1))
        archive_note_zero(recorder->archive, *(const uint64_t *)zeros.items);
}

static void obey(Recorder *recorder, const RecorderOrder *order)
{
    pass_on_zeros(recorder);
    selector_process(recorder->selector, &(ScanBlock){.first = order->position});
    if (order->kind == ORDER_START)
        selector_start(recorder->selector);
    else if (order->kind == ORDER_STOP)
        selector_stop(recorder->selector);
    else
        selector_apply(recorder->selector, order->plan);
}

/* Deals with the next block or order, and moves `reached` past it. False when there is neither. */
static bool step(Recorder *recorder, uint64_t *reached)
{
    ScanBlock block;
    RingBlock orders;
    bool has_block = scan_ring_peek(recorder->scans, SOURCE_BLOCK_SCANS, &block);
    bool has_order = ring_peek(recorder->orders, 1, &orders);
    archive_set_origin(recorder->archive, recorder->origin_s);
    if (has_order) {
        /* The scans before the order may have come between the two looks. */
        has_block = scan_ring_peek(recorder->scans, SOURCE_BLOCK_SCANS, &block);
        const RecorderOrder *order = orders.items;
        if (!has_block || block.first >= order->position) {
            obey(recorder, order);
            ring_release(recorder->orders, 1);
            return true;
        }
        block.count = MIN(block.count, order->position - block.first);
    }
    if (!has_block)
        return false;
    pass_on_zeros(recorder);
    selector_process(recorder->selector, &block);
    ring_release(recorder->scans, block.count);
    *reached = block.first + block.count;
    return true;
}

static void show_status(Recorder *recorder)
{
    pthread_mutex_lock(&recorder->lock);
    recorder->shown = *archive_status(recorder->archive);
    pthread_mutex_unlock(&recorder->lock);
    recorder->alive_s = clock_now_s();
}

static void wait_for_work(Recorder *recorder, double until_s)
{
    struct pollfd wakers[] = {{.fd = ring_descriptor(recorder->scans), .events = POLLIN},
                              {.fd = ring_descriptor(recorder->orders), .events = POLLIN}};
    poll(wakers, COUNT_OF(wakers), (int)ceil(1e3 * fmax(0, until_s - clock_now_s())));
}

static void *record(void *context)
{
    Recorder *recorder = context;
    /* Acquisition stood at `mark` at `mark_s`. `caught_up_s` is that of the last mark reached. */
    uint64_t reached = 0, mark = 0;
    double mark_s = clock_now_s(), caught_up_s = mark_s, sync_due_s = 0, space_due_s = 0;
    for (bool ended = false; !ended;) {
        ended = ring_ended(recorder->scans);
        double now_s = clock_now_s();
        bool worked = step(recorder, &reached);
        ended = ended && !worked;
        if (!worked || reached >= mark) {
            caught_up_s = worked ? mark_s : now_s;
            mark_s = clock_now_s();
            mark = recorder->position;
        }
        if (now_s >= sync_due_s) {
            archive_sync(recorder->archive);
            recorder->safe_s = caught_up_s;
            sync_due_s = clock_now_s() + SYNC_INTERVAL_S;
        }
        if (now_s >= space_due_s) {
            archive_check_space(recorder->archive, selector_plan(recorder->selector));
            space_due_s = now_s + SPACE_INTERVAL_S;
        }
        show_status(recorder);
        if (!worked && !ring_ended(recorder->scans))
            wait_for_work(recorder, sync_due_s);
    }
    obey(recorder, &(RecorderOrder){.kind = ORDER_STOP, .position = recorder->position});
    show_status(recorder);
    recorder->done = true;
    return NULL;
}

static bool is_hung(const Recorder *recorder)
{
    return clock_now_s() - recorder->alive_s > HUNG_S;
}

/* A pipe that is fed from a file loses nothing by waiting, but one that is fed by a card would. */
static bool may_wait(const Recorder *recorder, const ScanBlock *block)
{
    double due_s = recorder->first_write_s + (double)block->first / recorder->layout.sample_rate_hz;
    return !recorder->paced && due_s > clock_now_s() + PROMISE_S && !is_hung(recorder);
}

void recorder_write(Recorder *recorder, const ScanBlock *block)
{
    if (recorder->position == 0)
        recorder->first_write_s = clock_now_s();
    uint64_t end = block->first + block->count;
    uint64_t frontier = atomic_exchange(&recorder->frontier, end), zero = frontier & ~ZERO_WANTED;
    if (frontier & ZERO_WANTED)
        ring_write(recorder->zeros, &(RingBlock){recorder->zero_count++, 1, &zero});
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    recorder->origin_s = (double)now.tv_sec + 1e-9 * (double)now.tv_nsec -
                         (double)end / recorder->layout.sample_rate_hz;
    bool written;
    while (!(written = scan_ring_write(recorder->scans, block)) && may_wait(recorder, block))
        ring_wait_for_room(recorder->scans, block->count, WAIT_STEP_MS);
    if (!written && recorder->active)
        recorder->dropped += block->count;
    recorder->position = end;
}

void recorder_skip_to(Recorder *recorder, uint64_t index)
{
    recorder->position = index;
}

bool recorder_mark_zero(Recorder *recorder, uint64_t index)
{
    uint64_t found = index;
    return atomic_compare_exchange_strong(&recorder->frontier, &found, index | ZERO_WANTED) ||
           found == (index | ZERO_WANTED);
}

static bool give_order(Recorder *recorder, OrderKind kind, RecordPlan *plan, Error *error)
{
    RecorderOrder order = {kind, recorder->position, plan};
    if (!ring_write(recorder->orders, &(RingBlock){recorder->order_count, 1, &order}))
        return error_set(error, "the recorder takes no more commands until its disk responds");
    recorder->order_count++;
    return true;
}

static bool check_active(const Recorder *recorder, Error *error)
{
    return recorder->active ||
           error_set(error, "there is nowhere to record: set record.directory, and reload");
}

bool recorder_start(Recorder *recorder, Error *error)
{
    return check_active(recorder, error) && give_order(recorder, ORDER_START, NULL, error);
}

bool recorder_stop(Recorder *recorder, Error *error)
{
    return check_active(recorder, error) && give_order(recorder, ORDER_STOP, NULL, error);
}

bool recorder_apply(Recorder *recorder, RecordPlan *plan, Error *error)
{
    /* Once the order is given, the plan is the other thread's. */
    const char *mode = record_plan_mode_name(plan);
    bool active = plan->active;
    char folder[SETTING_TEXT_SIZE];
    memcpy(folder, plan->folder, sizeof folder);
    if (!give_order(recorder, ORDER_APPLY, plan, error))
        return false;
    memcpy(recorder->folder, folder, sizeof folder);
    recorder->mode = mode;
    recorder->active = active;
    return true;
}

static bool apply_first_plan(Recorder *recorder, const Settings *settings, Error *error)
{
    RecordPlan *plan = record_plan_create(settings, &recorder->layout, error);
    if (plan && (!plan->active || record_folder_prepare(plan->folder, error)) &&
        recorder_apply(recorder, plan, error))
        return true;
    record_plan_destroy(plan);
    return false;
}

static bool start_thread(Recorder *recorder, Error *error)
{
    ring_wake_reader_at(recorder->scans, (size_t)CLAMP(WAKE_S * recorder->layout.sample_rate_hz, 1,
                                                       SOURCE_BLOCK_SCANS));
    recorder->alive_s = recorder->safe_s = clock_now_s();
    /* It takes no signals, which also turns SIGXFSZ into a failed write. */
    recorder->running = thread_start(&recorder->thread, "recorder", record, recorder, error);
    return recorder->running;
}

Recorder *recorder_create(const SourceInfo *source, const Settings *settings, Error *error)
{
    Recorder *recorder = malloc(sizeof *recorder);
    if (!recorder) {
        error_out_of_memory(error);
        return NULL;
    }
    *recorder = (Recorder){.layout = source->layout,
                           .paced = source->paced,
                           .lock = PTHREAD_MUTEX_INITIALIZER,
                           .shown.free_bytes = NAN};
    const ScanLayout *layout = &recorder->layout;
    size_t size = scan_size(layout), wanted = (size_t)(RING_S * layout->sample_rate_hz);
    size_t capacity = CLAMP(wanted, MIN_RING_SCANS, MAX_RING_BYTES / size);
    if ((recorder->scans = ring_create(size, capacity, error)) &&
        (recorder->orders = ring_create(sizeof(RecorderOrder), RING_ORDERS, error)) &&
        (recorder->zeros = ring_create(sizeof(uint64_t), RING_ZEROS, error)) &&
        (recorder->events = ring_create(sizeof(RecorderEvent), RING_EVENTS, error)) &&
        (recorder->archive = archive_create(layout, recorder->events, error)) &&
        (recorder->selector = selector_create(layout, recorder->archive, error)) &&
        apply_first_plan(recorder, settings, error) && start_thread(recorder, error))
        return recorder;
    recorder_destroy(recorder);
    return NULL;
}

bool recorder_finish(Recorder *recorder, Error *error)
{
    if (!recorder->running)
        return true;
    recorder->running = false;
    ring_close(recorder->scans);
    /* After a suspension of the whole process, the silence is not the disk's fault. */
    recorder->alive_s = clock_now_s();
    double deadline_s = clock_now_s() + FINISH_WITHIN_S;
    while (!recorder->done && !is_hung(recorder) && clock_now_s() < deadline_s)
        clock_sleep_s(1e-3 * WAIT_STEP_MS);
    if (recorder->done) {
        pthread_join(recorder->thread, NULL);
        return true;
    }
    pthread_detach(recorder->thread);
    recorder->abandoned = true;
    return error_set(error,
                     "gave up waiting for the disk of %s, so what was to be recorded in the last "
                     "%.1f s may be lost: check that disk",
                     recorder->folder, clock_now_s() - recorder->safe_s);
}

void recorder_destroy(Recorder *recorder)
{
    if (!recorder)
        return;
    recorder_finish(recorder, &(Error){0});
    if (recorder->abandoned)
        return;
    for (RingBlock orders; recorder->orders && ring_peek(recorder->orders, 1, &orders);
         ring_release(recorder->orders, 1))
        record_plan_destroy(((const RecorderOrder *)orders.items)->plan);
    selector_destroy(recorder->selector);
    archive_destroy(recorder->archive);
    ring_destroy(recorder->events);
    ring_destroy(recorder->zeros);
    ring_destroy(recorder->orders);
    ring_destroy(recorder->scans);
    free(recorder);
}

static void describe_slowness(const Recorder *recorder, Error *text)
{
    if (clock_now_s() < recorder->next_loss_warning_s)
        error_set(text,
                  "the disk of %s is too slow, and %" PRIu64 " samples so far could not be "
                  "recorded: use a faster disk, or keep other work off it",
                  recorder->folder, (uint64_t)recorder->dropped);
    else
        error_set(text,
                  "the disk of %s is more than a second behind: samples wait in memory, where a "
                  "crash would lose them",
                  recorder->folder);
}

RecorderStatus recorder_status(Recorder *recorder)
{
    pthread_mutex_lock(&recorder->lock);
    RecorderStatus status = recorder->shown;
    pthread_mutex_unlock(&recorder->lock);
    status.mode = recorder->mode;
    status.unrecorded_samples += recorder->dropped;
    if (!status.problem.message[0] && clock_now_s() < recorder->slow_until_s)
        describe_slowness(recorder, &status.problem);
    return status;
}

/* A thread that waits for the disk cannot report that, so it is watched from outside. */
static bool notice_slowness(Recorder *recorder)
{
    double now_s = clock_now_s();
    uint64_t dropped = recorder->dropped;
    bool behind = recorder->active && !recorder->done && now_s - recorder->safe_s > PROMISE_S;
    bool losing = dropped > recorder->dropped_seen &&
                  (now_s >= recorder->next_loss_warning_s || !recorder->running);
    bool news = losing || (behind && now_s >= recorder->slow_until_s);
    if (losing) {
        recorder->dropped_seen = dropped;
        recorder->next_loss_warning_s = now_s + SLOW_HOLD_S;
    }
    if (behind || losing)
        recorder->slow_until_s = now_s + SLOW_HOLD_S;
    return news;
}

bool recorder_next_event(Recorder *recorder, RecorderEvent *event)
{
    RingBlock events;
    if (ring_peek(recorder->events, 1, &events)) {
        *event = *(const RecorderEvent *)events.items;
        ring_release(recorder->events, 1);
        return true;
    }
    if (!notice_slowness(recorder))
        return false;
    *event = (RecorderEvent){.name = "disk_slow", .warning = true, .sample = recorder->position};
    describe_slowness(recorder, &event->text);
    return true;
}
