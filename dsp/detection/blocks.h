/* The detector's two time scales. Frames of about a millisecond time a cut's start and end, and
 * blocks of a tenth of a second give the statistics. */
#pragma once

#include "dsp/detection/baseline.h"

/* Gathers frames into a block. */
typedef struct {
    const History *history;
    int64_t frame; /* samples, a power of two */
    size_t frames; /* in a block */

    bool hums; /* the last whole block was mostly hum */
    size_t count;
    Tally tally;
    Wrench offset_sum;
    Force means[MAX_BLOCK_FRAMES]; /* with their hum */
} Blocker;

/* A block of the reading, with the hum taken out of its variance. */
typedef struct {
    Tally tally;   /* its count is 0 when too little of it is there */
    Wrench offset; /* the mean zero that the history has had taken off */
} Block;

void blocker_init(Blocker *blocker, const History *history, double sample_rate_hz);
/* Drops the frames that it has, and starts a block at a sample. */
void blocker_start(Blocker *blocker, int64_t from);
/* The frame that comes next. Frames end where the filter's hops do, so none waits for a hop. */
Span blocker_next_frame(const Blocker *blocker);
/* Takes that frame or its first part, after this has been taken off it on average. */
Tally blocker_add(Blocker *blocker, Span frame, TakenOff taken);
/* Ends the block, whole or not, shows it to the hum's estimator, and starts the next. With `raw`,
 * no hum has been taken off its frames. */
Block blocker_finish(Blocker *blocker, Baseline *baseline, bool raw, bool may_be_air);

static inline bool blocker_is_full(const Blocker *blocker)
{
    return blocker->count == blocker->frames;
}

static inline int64_t blocker_length(const Blocker *blocker)
{
    return blocker->frame * (int64_t)blocker->frames;
}
