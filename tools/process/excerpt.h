/* Keeps some samples from near the middle of a cut whose end is not known yet: it takes a stretch
 * each time that the cut has doubled in length, and holds on to the last two. */
#pragma once

#include "dsp/pipeline.h"

#define EXCERPT_SAMPLES 16384

typedef struct {
    uint64_t first;
    size_t count;
    Force force[EXCERPT_SAMPLES], reading[EXCERPT_SAMPLES];
} Stretch;

/* It starts zeroed, and then takes nothing until it is started. */
typedef struct {
    bool taking;
    uint64_t cut_start, next_at;
    size_t current;
    Stretch stretches[2];
} Excerpt;

typedef struct {
    uint64_t first;
    size_t count;
    const Force *force, *reading;
} Passage;

void excerpt_start(Excerpt *excerpt, uint64_t cut_start);
/* The pipeline is the one that is giving out the block. */
void excerpt_add(Excerpt *excerpt, const ForceBlock *block, Pipeline *pipeline);
/* Ends the cut. Gives at most `count` of its samples, which last until the next start. */
Passage excerpt_finish(Excerpt *excerpt, uint64_t cut_end, size_t count);
