#include "tools/process/excerpt.h"

#include <string.h>

#include "base/macros.h"

void excerpt_start(Excerpt *excerpt, uint64_t cut_start)
{
    excerpt->taking = true;
    excerpt->cut_start = excerpt->next_at = cut_start;
    excerpt->stretches[0].count = excerpt->stretches[1].count = 0;
}

void excerpt_add(Excerpt *excerpt, const ForceBlock *block, Pipeline *pipeline)
{
    uint64_t end = block->first + block->count;
    while (excerpt->taking && excerpt->next_at < end) {
        uint64_t from = MAX(excerpt->next_at, block->first);
        Stretch *stretch = &excerpt->stretches[excerpt->current];
        if (!stretch->count || stretch->count == EXCERPT_SAMPLES ||
            from != stretch->first + stretch->count) {
            excerpt->current ^= 1;
            stretch = &excerpt->stretches[excerpt->current];
            stretch->first = from;
            stretch->count = 0;
        }
        size_t count = (size_t)MIN(end - from, EXCERPT_SAMPLES - stretch->count);
        size_t skipped = (size_t)(from - block->first);
        memcpy(stretch->force + stretch->count, block->force + skipped, count * sizeof(Force));
        memcpy(stretch->reading + stretch->count, pipeline_readings(pipeline, block) + skipped,
               count * sizeof(Force));
        stretch->count += count;
        excerpt->next_at = from + count;
        if (stretch->count == EXCERPT_SAMPLES)
            excerpt->next_at = MAX(excerpt->next_at, 2 * stretch->first - excerpt->cut_start);
    }
}

Passage excerpt_finish(Excerpt *excerpt, uint64_t cut_end, size_t count)
{
    excerpt->taking = false;
    uint64_t middle = (excerpt->cut_start + cut_end) / 2, least_distance = UINT64_MAX;
    Passage best = {0};
    for (const Stretch *stretch = excerpt->stretches; stretch < excerpt->stretches + 2; stretch++) {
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
