#include "tools/common/recording_stats.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "tools/common/progress.h"

#define MAX_LOSSES (1 << 20)
#define SHOWN_WARNINGS 20

static bool add_loss(RecordingStats *stats, Loss loss, Error *error)
{
    if (stats->loss_count == MAX_LOSSES)
        return error_set(error, "the recording has more than %d gaps: check its times", MAX_LOSSES);
    if (stats->loss_count == stats->loss_capacity) {
        size_t capacity = stats->loss_capacity ? 2 * stats->loss_capacity : 16;
        Loss *losses = reallocarray(stats->losses, capacity, sizeof loss);
        if (!losses)
            return error_out_of_memory(error);
        stats->losses = losses;
        stats->loss_capacity = capacity;
    }
    stats->losses[stats->loss_count++] = loss;
    if (loss.kind != LOSS_OPEN_END)
        stats->length = loss.end;
    return true;
}

static void measure(ColumnStats *seen, const ScanLayout *layout, const ScanBlock *block,
                    size_t index)
{
    const Column *column = &layout->columns[index];
    for (size_t i = 0; i < block->count; i++) {
        double code = scan_code(layout, block->scans, i, index);
        double value = column_value(column, code);
        if (!isfinite(value)) {
            seen->missing++;
            continue;
        }
        seen->clipped += column_clips(column, code);
        seen->min = value < seen->min ? value : seen->min;
        seen->max = value > seen->max ? value : seen->max;
    }
}

static bool add_block(RecordingStats *stats, const ScanLayout *layout, const ScanBlock *block,
                      Error *error)
{
    if (block->first > stats->length &&
        !add_loss(stats, (Loss){LOSS_GAP, stats->length, block->first}, error))
        return false;
    for (size_t i = 0; i < layout->column_count; i++)
        measure(&stats->columns[i], layout, block, i);
    stats->samples += block->count;
    stats->length = block->first + block->count;
    return true;
}

static bool add_notice(RecordingStats *stats, const Source *source, Error *error)
{
    if (stats->warning_count < SHOWN_WARNINGS)
        log_warning("%s", error->message);
    if (stats->warning_count < KEPT_WARNINGS &&
        !(stats->warnings[stats->warning_count] = strdup(error->message)))
        return error_out_of_memory(error);
    stats->warning_count++;
    Loss loss = capture_header_of(source) ? capture_latest_loss(source) : (Loss){0};
    return loss.kind == LOSS_NONE || add_loss(stats, loss, error);
}

static bool add_lost_end(RecordingStats *stats, const Inventory *inventory, Error *error)
{
    LossKind kind = inventory->stated_length > stats->length ? LOSS_DAMAGE : LOSS_OPEN_END;
    return !inventory->cut ||
           add_loss(stats, (Loss){kind, stats->length, inventory->stated_length}, error);
}

bool recording_stats_collect(RecordingStats *stats, Source *source, const BlockVisitor *visitor,
                             Error *error)
{
    const SourceInfo *info = source_info(source);
    for (size_t i = 0; i < info->layout.column_count; i++)
        stats->columns[i] = (ColumnStats){.min = INFINITY, .max = -INFINITY};
    Progress progress = progress_start();
    bool good = true;
    ScanBlock block;
    for (SourceResult result;
         good && (result = source_read(source, &block, error)) != SOURCE_END;) {
        if (result == SOURCE_SCANS) {
            good = add_block(stats, &info->layout, &block, error) &&
                   (!visitor || visitor->take(visitor->context, &block, error));
        } else if (result == SOURCE_NOTICE) {
            progress_clear(&progress);
            good = add_notice(stats, source, error);
        } else {
            good = result != SOURCE_FAILED;
        }
        progress_update(&progress, info->progress);
    }
    progress_clear(&progress);
    if (stats->warning_count > SHOWN_WARNINGS)
        log_warning("%" PRIu64 " more warnings are not shown",
                    stats->warning_count - SHOWN_WARNINGS);
    return good && add_lost_end(stats, source_inventory(source), error);
}

void recording_stats_release(RecordingStats *stats)
{
    free(stats->losses);
    for (size_t i = 0; i < KEPT_WARNINGS; i++)
        free(stats->warnings[i]);
}
