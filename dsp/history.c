#include "dsp/history.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "base/macros.h"
#include "dsp/results.h"
#include "dsp/vector.h"

#define MIN_CAPACITY (1 << 19) /* four times the longest filter */
#define MAX_CAPACITY (1 << 21)
#define HUGE_PAGE (2 << 20)

bool history_init(History *history, double samples, bool with_moments, Error *error)
{
    size_t capacity = MIN_CAPACITY;
    while (capacity < MAX_CAPACITY && (double)capacity < samples)
        capacity *= 2;
    *history = (History){.force = aligned_alloc(HUGE_PAGE, capacity * sizeof(Force)),
                         .marks = calloc(capacity, 1),
                         .mask = (int64_t)capacity - 1};
    /* Thousands of page faults would cost as much as filtering a quarter of a minute, and a few
     * huge ones would each hold up a live stream for milliseconds. */
    if (history->force) {
        madvise(history->force, capacity * sizeof(Force), MADV_HUGEPAGE);
        madvise(history->force, capacity * sizeof(Force), MADV_POPULATE_WRITE);
    }
    if (!history->force || !history->marks ||
        (with_moments && !(history->moments = malloc(sizeof(History)))))
        return error_out_of_memory(error);
    return !with_moments || history_init(history->moments, samples, false, error);
}

void history_reset(History *history, int64_t start)
{
    history->start = history->end = history->released = history->marks_end = start;
    history->last_fault = INT64_MIN;
}

void history_release(History *history)
{
    if (history->moments)
        history_release(history->moments);
    free(history->moments);
    free(history->force);
    free(history->marks);
}

unsigned history_flags(const History *history, Span span)
{
    Span inputs = {span.from - history->trail, span.to + history->lead};
    unsigned flags = history->moments ? history_flags(history->moments, span) & FLAG_CLIPPED : 0;
    if (inputs.from < history->start || inputs.to > history->marks_end)
        flags |= FLAG_SETTLING;
    if (history->last_fault < inputs.from)
        return flags;

    unsigned marks = 0;
    for (int64_t i = MAX(inputs.from, history->start); i < MIN(inputs.to, history->marks_end); i++)
        marks |= history_mark(history, i);
    return flags | (marks & MARK_CLIPPED ? FLAG_CLIPPED : 0) |
           (marks & MARK_MISSING ? FLAG_GAP : 0);
}

typedef struct {
    Force sum, squares;
} ForceSums;

/* Four samples at a time, in sums of their own, so that no addition waits for the one before. */
VECTORISED static void add_deviations(const Force *force, size_t count, Force origin,
                                      ForceSums *sums)
{
    Float8 sum[2] = {{0}}, squares[2] = {{0}};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
#pragma GCC unroll 2
        for (size_t pair = 0; pair < 2; pair++) {
            Float8 deviation = ((const Float8 *)(force + i))[pair] - FORCE_PAIR(origin, origin);
            sum[pair] += deviation;
            squares[pair] += deviation * deviation;
        }
    sums->sum += PAIR_SUM(sum[0] + sum[1]);
    sums->squares += PAIR_SUM(squares[0] + squares[1]);
    for (; i < count; i++) {
        sums->sum += force[i] - origin;
        sums->squares += (force[i] - origin) * (force[i] - origin);
    }
}

/* Sums about the first sample keep their precision under a large offset. */
static ForceStats stats_of_sums(const ForceSums *sums, Force origin, size_t count)
{
    float share = 1 / (float)count;
    Force mean = sums->sum * share;
    float variance = force_sum(sums->squares) * share - force_square(mean);
    return (ForceStats){origin + mean, variance < 0 ? 0 : variance};
}

ForceStats history_stats(const History *history, Span span)
{
    Force origin = history_at(history, span.from);
    ForceSums sums = {0};
    for (Span left = span, piece; left.from < left.to; left.from = piece.to) {
        piece = history_piece(history, left);
        add_deviations(history_place(history, piece.from), span_length(piece), origin, &sums);
    }
    return stats_of_sums(&sums, origin, span_length(span));
}

ForceStats forces_stats(const Force *force, size_t count)
{
    ForceSums sums = {0};
    add_deviations(force, count, force[0], &sums);
    return stats_of_sums(&sums, force[0], count);
}

VECTORISED void history_subtract(History *history, Span span, Force first, Force slope)
{
    for (Span left = span, piece; left.from < left.to; left.from = piece.to) {
        piece = history_piece(history, left);
        Force *force = history_place(history, piece.from), *last = force + span_length(piece) - 1;
        Force start = first + (float)(piece.from - span.from) * slope;
        Float8 line = FORCE_PAIR(start, start + slope), step = 2 * FORCE_PAIR(slope, slope);
        for (; force < last; force += 2, line += step)
            *(Float8 *)force -= line;
        if (force == last)
            *force -= __builtin_shufflevector(line, line, 0, 1, 2, 3);
    }
}
