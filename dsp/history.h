/* The last seconds of compensated force, by sample index. The conditioner writes it, the detector
 * takes the zero off in place, and the synchronizer reads it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "dsp/axes.h"
#include "dsp/span.h"

/* What is known of an input sample. */
enum {
    MARK_CLIPPED = 1 << 0,
    MARK_MISSING = 1 << 1,
    MARK_GATE_OPEN = 1 << 2,
    MARK_TACHO = 1 << 3, /* a pulse has begun since the sample before */
};
/* The bits above those say how long ago, in so many steps to a sample. */
#define MARK_TACHO_STEPS 16

/* What was held back is worked off at so many times the pace of the stream. */
#define CATCH_UP 32

typedef struct History {
    Force *force;   /* NaN where a missing sample reaches */
    uint8_t *marks; /* these run ahead of the force, by the filter's lead */
    int64_t mask;   /* the capacity, a power of two, less one */
    int64_t start;  /* of the stretch since the last long gap */
    int64_t end;
    int64_t released; /* the force is final up to here */
    int64_t marks_end;
    int64_t last_fault;      /* the latest sample that was clipped or missing */
    int64_t lead, trail;     /* a force depends on this many later and earlier input samples */
    struct History *moments; /* of the same samples, in a history of their own; or NULL */
} History;

/* Holds at least `samples`, within limits. */
bool history_init(History *history, double samples, bool with_moments, Error *error);
void history_reset(History *history, int64_t start);
void history_release(History *history);

static inline Force *history_place(const History *history, int64_t index)
{
    return history->force + (index & history->mask);
}

static inline Force history_at(const History *history, int64_t index)
{
    return *history_place(history, index);
}

static inline unsigned history_mark(const History *history, int64_t index)
{
    return history->marks[index & history->mask];
}

/* The position of the edge at a sample that has MARK_TACHO. */
static inline double history_tacho_time(const History *history, int64_t index)
{
    unsigned steps = history_mark(history, index) / (2 * MARK_TACHO);
    return (double)index - (steps + 0.5) / MARK_TACHO_STEPS;
}

/* How far back a reader may go. The rest of the capacity is the writer's. */
static inline int64_t history_depth(const History *history)
{
    return (history->mask + 1) / 4 * 3;
}

static inline int64_t history_oldest(const History *history)
{
    int64_t oldest = history->end - history_depth(history);
    return oldest > history->start ? oldest : history->start;
}

/* The first part of a span that lies in one piece in memory. */
static inline Span history_piece(const History *history, Span span)
{
    int64_t wrap = (span.from | history->mask) + 1;
    return (Span){span.from, span.to < wrap ? span.to : wrap};
}

/* Whichever of FLAG_CLIPPED, FLAG_GAP and FLAG_SETTLING hold for any force in the span. A moment
 * that is clipped counts too, and one that is missing is only NaN. */
unsigned history_flags(const History *history, Span span);

typedef struct {
    Force mean;
    float variance; /* summed over the axes */
} ForceStats;

/* NaN if the span has a gap. */
ForceStats history_stats(const History *history, Span span);
ForceStats forces_stats(const Force *force, size_t count);
/* Takes off a straight line that is `first` at the span's first sample. */
void history_subtract(History *history, Span span, Force first, Force slope);
