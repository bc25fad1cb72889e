/* Reads a recording to its end, and notes what it holds and what it lacks. */
#pragma once

#include "drivers/files/capture/capture.h"
#include "drivers/source.h"

#define KEPT_WARNINGS 256

typedef struct {
    double min, max; /* calibrated; not finite when the column has no value */
    uint64_t clipped, missing;
} ColumnStats;

/* Starts as zeros. */
typedef struct {
    uint64_t samples; /* that are intact */
    uint64_t length;  /* with those that are known to be lost */
    ColumnStats columns[MAX_COLUMNS];
    Loss *losses; /* in order */
    size_t loss_count, loss_capacity;
    uint64_t warning_count;
    char *warnings[KEPT_WARNINGS]; /* the first ones */
} RecordingStats;

/* Sees each block, and may fail the reading. */
typedef struct {
    void *context;
    bool (*take)(void *context, const ScanBlock *block, Error *error);
} BlockVisitor;

/* Shows progress, and the source's warnings. `visitor` may be NULL. */
bool recording_stats_collect(RecordingStats *stats, Source *source, const BlockVisitor *visitor,
                             Error *error);
void recording_stats_release(RecordingStats *stats);
