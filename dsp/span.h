/* A stretch of a stream, by sample index. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The samples from `from` up to, but not including, `to`. */
typedef struct {
    int64_t from, to;
} Span;

static inline size_t span_length(Span span)
{
    return (size_t)(span.to - span.from);
}

static inline double span_middle(Span span)
{
    return (double)(span.from + span.to - 1) / 2;
}

/* Copies the span's items, each of `size` bytes, to their places in a ring whose capacity is a
 * power of two. */
static inline void span_store(void *ring, size_t capacity, size_t size, Span span,
                              const void *items)
{
    size_t at = (size_t)span.from & (capacity - 1), count = span_length(span);
    size_t before_wrap = count < capacity - at ? count : capacity - at;
    memcpy((char *)ring + at * size, items, before_wrap * size);
    memcpy(ring, (const char *)items + before_wrap * size, (count - before_wrap) * size);
}
