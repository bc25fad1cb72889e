#include "tools/process/sampler.h"

#include <string.h>

#include "base/macros.h"

void sampler_start(Sampler *sampler, uint64_t cut_start)
{
    sampler->taking = true;
    sampler->cut_start = sampler->next_at = cut_start;
    sampler->stretches[0].count = sampler->stretches[1].count = 0;
}

void sampler_add(Sampler *sampler, const ForceBlock *block, Pipeline *pipeline)
{
    uint64_t end = block->first + block->count;
    while (sampler->taking && sampler->next_at < end) {
        uint64_t from = MAX(sampler->next_at, block->first);
        ForceExcerpt *stretch = &sampler->stretches[sampler->current];
        if (!stretch->count || stretch->count == STRETCH_SAMPLES ||
            from != stretch->first + stretch->count) {
            sampler->current ^= 1;
            stretch = &sampler->stretches[sampler->current];
            stretch->first = from;
            stretch->count = 0;
        }
        size_t count = (size_t)MIN(end - from, STRETCH_SAMPLES - stretch->count);
        size_t skipped = (size_t)(from - block->first);
        memcpy(stretch->force + stretch->count, block->force + skipped, count * sizeof(Force));
        memcpy(stretch->reading + stretch->count, pipeline_readings(pipeline, block) + skipped,
               count * sizeof(Force));
        stretch->count += count;
        sampler->next_at = from + count;
        if (stretch->count == STRETCH_SAMPLES)
            sampler->next_at = MAX(sampler->next_at, 2 * stretch->first - sampler->cut_start);
    }
}

Passage sampler_finish(Sampler *sampler, uint64_t cut_end, size_t count)
{
    sampler->taking = false;
    uint64_t middle = (sampler->cut_start + cut_end) / 2, least_distance = UINT64_MAX;
    Passage best = {0};
    for (const ForceExcerpt *stretch = sampler->stretches; stretch < sampler->stretches + 2;
         stretch++) {
        uint64_t end = MIN(stretch->first + stretch->count, cut_end);
        if (end <= stretch->first)
            continue;
        size_t length = (size_t)MIN(count, end - stretch->first);
        uint64_t first = CLAMP(middle, stretch->first, end - length);
        uint64_t distance = MAX(first, middle) - MIN(first, middle);
        if (length < best.count || (length == best.count && distance >= least_distance))
            continue;
        least_distance = distance;
        best = (Passage){.first = first,
                         .count = length,
                         .force = stretch->force + (first - stretch->first),
                         .reading = stretch->reading + (first - stretch->first)};
    }
    return best;
}
