#include "daemon/record/selector.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "daemon/scan_ring.h"
#include "drivers/source_info.h"

/* A take is one stretch of recording. It has three parts: while a command or a gate holds it; its
 * tail, of plan->after; and then a wait, in case the time before the next gate reaches back into
 * it, which makes the two one take. */
struct Selector {
    const ScanLayout *layout;
    Archive *archive;
    RecordPlan *plan;
    uint64_t position; /* the scan that is due */

    bool gate_open;
    uint64_t changed_for; /* scans for which the trigger has had its other level */

    bool taking;
    bool held_by_command, held_by_gate;
    uint64_t tail_end;
    uint64_t stored_end;
    bool outdated; /* the settings changed after the gate closed, so no other gate may join it */
};

Selector *selector_create(const ScanLayout *layout, Archive *archive, Error *error)
{
    Selector *selector = malloc(sizeof *selector);
    RecordPlan *none = calloc(1, sizeof *none);
    if (selector && none) {
        *selector = (Selector){.layout = layout, .archive = archive, .plan = none};
        return selector;
    }
    free(selector);
    free(none);
    error_out_of_memory(error);
    return NULL;
}

static bool is_held(const Selector *selector)
{
    return selector->held_by_command || selector->held_by_gate;
}

/* The scans from `first` up to `end`, which may be none. */
static ScanBlock slice(const Selector *selector, const ScanBlock *block, uint64_t first,
                       uint64_t end)
{
    if (first >= end)
        return (ScanBlock){.first = end};
    size_t offset = (first - block->first) * scan_size(selector->layout);
    return (ScanBlock){first, end - first, (const char *)block->scans + offset};
}

static void store(Selector *selector, ScanBlock block)
{
    archive_store(selector->archive, selector->plan, &block);
    selector->stored_end = block.first + block.count;
}

/* Keeps the scans that a take which begins next may reach back to. */
static void remember(RecordPlan *plan, const ScanBlock *block)
{
    uint64_t oldest = block->first - MIN(block->first, plan->before + plan->debounce);
    ScanBlock old;
    while (scan_ring_peek(plan->history, SIZE_MAX, &old) && old.first < oldest)
        ring_release(plan->history, MIN(old.count, oldest - old.first));
    while (block->count > 0 && !scan_ring_write(plan->history, block) &&
           scan_ring_peek(plan->history, SIZE_MAX, &old))
        ring_release(plan->history, old.count);
}

static void end_take(Selector *selector)
{
    archive_close_file(selector->archive);
    selector->taking = selector->outdated = false;
    selector->held_by_command = selector->held_by_gate = false;
    selector->tail_end = 0;
}

static void begin_take(Selector *selector, uint64_t index)
{
    if (is_held(selector))
        return;
    if (selector->outdated)
        end_take(selector);
    Ring *history = selector->plan->history;
    uint64_t from =
        selector->taking ? selector->stored_end : index - MIN(index, selector->plan->before);
    selector->taking = true;
    selector->stored_end = from;
    for (ScanBlock old; scan_ring_peek(history, SIZE_MAX, &old); ring_release(history, old.count))
        if (old.first + old.count > from)
            store(selector, slice(selector, &old, MAX(old.first, from), old.first + old.count));
}

static void pass(Selector *selector, ScanBlock block)
{
    RecordPlan *plan = selector->plan;
    uint64_t end = block.first + block.count;
    uint64_t wanted_end = is_held(selector) ? UINT64_MAX : selector->tail_end;
    if (selector->stored_end < wanted_end)
        store(selector, slice(selector, &block, block.first, MIN(end, wanted_end)));
    remember(plan, &block);
    if (selector->taking && !is_held(selector) &&
        end >= selector->tail_end + plan->before + plan->debounce)
        end_take(selector);
}

/* Counts the scans up to the one that confirms an edge, or else all. */
static size_t find_edge(Selector *selector, const ScanBlock *block)
{
    const Channel *trigger = &selector->plan->trigger;
    const Column *column = &selector->layout->columns[trigger->column];
    for (size_t i = 0; i < block->count; i++) {
        double level_v =
            column_value(column, scan_code(selector->layout, block->scans, i, trigger->column));
        /* NaN is no change. */
        bool changed =
            selector->gate_open ? level_v <= trigger->threshold_v : level_v > trigger->threshold_v;
        selector->changed_for = changed ? selector->changed_for + 1 : 0;
        if (selector->changed_for == selector->plan->debounce)
            return i + 1;
    }
    return block->count;
}

static void switch_gate(Selector *selector, uint64_t edge)
{
    selector->gate_open = !selector->gate_open;
    selector->changed_for = 0;
    if (selector->gate_open)
        begin_take(selector, edge);
    else if (selector->held_by_gate)
        selector->tail_end = edge + selector->plan->after;
    selector->held_by_gate = selector->gate_open;
}

static void follow_trigger(Selector *selector, const ScanBlock *block)
{
    uint64_t first = block->first, end = first + block->count;
    do {
        ScanBlock rest = slice(selector, block, first, end);
        uint64_t run_end = first + find_edge(selector, &rest);
        pass(selector, slice(selector, block, first, run_end));
        if (selector->changed_for == selector->plan->debounce)
            switch_gate(selector, run_end - selector->plan->debounce);
        first = run_end;
    } while (first < end);
}

void selector_process(Selector *selector, const ScanBlock *block)
{
    if (block->first + block->count <= selector->position)
        return;
    if (block->first != selector->position)
        selector->changed_for = 0;
    if (selector->plan->mode == RECORD_TRIGGER)
        follow_trigger(selector, block);
    else if (selector->plan->active)
        pass(selector, *block);
    selector->position = block->first + block->count;
}

void selector_start(Selector *selector)
{
    begin_take(selector, selector->position);
    selector->held_by_command = true;
}

void selector_stop(Selector *selector)
{
    end_take(selector);
}

static void hand_over_history(Ring *history, RecordPlan *plan)
{
    for (ScanBlock old; scan_ring_peek(history, SOURCE_BLOCK_SCANS, &old);
         ring_release(history, old.count))
        remember(plan, &old);
}

void selector_apply(Selector *selector, RecordPlan *plan)
{
    RecordPlan *old = selector->plan;
    selector->plan = plan;
    if (old->active && plan->active)
        hand_over_history(old->history, plan);

    if (plan->mode != old->mode) {
        end_take(selector);
        selector->gate_open = false;
        selector->changed_for = 0;
        if (plan->mode == RECORD_CONTINUOUS)
            selector_start(selector);
    } else if (selector->taking && (strcmp(plan->settings, old->settings) != 0 ||
                                    strcmp(plan->folder, old->folder) != 0)) {
        /* The air after a pass belongs with that pass, whatever is set for the next. */
        if (is_held(selector))
            archive_close_file(selector->archive);
        else
            selector->outdated = true;
    }
    record_plan_destroy(old);
}

const RecordPlan *selector_plan(const Selector *selector)
{
    return selector->plan;
}

void selector_destroy(Selector *selector)
{
    if (selector)
        record_plan_destroy(selector->plan);
    free(selector);
}
