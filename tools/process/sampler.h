/* Keeps some samples from near the middle of a cut whose end is not known yet: it takes a stretch
 * each time that the cut has doubled in length, and holds on to the last two. */
#pragma once

#include "dsp/pipeline.h"

#define STRETCH_SAMPLES 16384

typedef struct {
    uint64_t first;
    size_t count;
    Force force[STRETCH_SAMPLES], reading[STRETCH_SAMPLES];
} ForceExcerpt;

/* It starts zeroed, and then takes nothing until it is started. */
typedef struct {
    bool taking;
    uint64_t cut_start, next_at;
    size_t current;
    ForceExcerpt stretches[2];
} Sampler;

typedef struct {
    uint64_t first;
    size_t count;
    const Force *force, *reading;
} Passage;

void sampler_start(Sampler *sampler, uint64_t cut_start);
/* The pipeline is the one that is giving out the block. */
void sampler_add(Sampler *sampler, const ForceBlock *block, Pipeline *pipeline);
/* Ends the cut. Gives at most `count` of its samples, which last until the next start. */
Passage sampler_finish(Sampler *sampler, uint64_t cut_end, size_t count);
