#include "dsp/input/readings.h"

#include <math.h>
#include <stdlib.h>

#include "base/macros.h"

/* The short ring, which stays in the cache, holds so many hops, or a frame of the detector more. */
#define SHORT_HOPS 4
#define LEAST_SHORT 4096

struct Readings {
    const History *history;
    size_t input_count, capacity;
    bool keeps_all;
    Force direction_of[MAX_CHANNELS]; /* each input's axis, in the frame of the cut */
    Force static_reading[AXES];       /* for a steady newton along each axis of the cut */
    Force given[MAX_READINGS];
    float *held;    /* [input_count][the history's capacity]: what is held back for longer */
    float inputs[]; /* [input_count][capacity]: a ring each */
};

Readings *readings_create(const Response *response, const History *history, size_t hop,
                          Error *error)
{
    const PipelineParams *params = response->params;
    size_t capacity = MAX(SHORT_HOPS * hop, LEAST_SHORT);
    Readings *readings =
        calloc(1, sizeof *readings + response->input_count * capacity * sizeof(float));
    if (!readings || !(readings->held = calloc(response->input_count * ((size_t)history->mask + 1),
                                               sizeof(float)))) {
        free(readings);
        error_out_of_memory(error);
        return NULL;
    }
    readings->history = history;
    readings->input_count = response->input_count;
    readings->capacity = capacity;
    for (size_t axis = 0; axis < AXES; axis++) {
        readings->static_reading[axis] = response_static_reading(response, axis);
        for (size_t i = 0; i < response->input_count; i++)
            readings->direction_of[i][axis] = (float)feed_rotation(
                params->operation.cut.feed_direction, axis, response->inputs[i].axis);
    }
    return readings;
}

void readings_process(Readings *readings, Fir *fir, Span span)
{
    const History *history = readings->history;
    int64_t capacity = (int64_t)readings->capacity;
    for (size_t input = 0; input < readings->input_count; input++) {
        float *ring = readings->inputs + input * readings->capacity;
        float *held = readings->held + (int64_t)input * (history->mask + 1);
        for (int64_t i = MAX(span.from - capacity,
                             readings->keeps_all ? history->start : history->released);
             i < span.to - capacity; i++)
            held[i & history->mask] = ring[i & (capacity - 1)];
        span_store(ring, readings->capacity, sizeof(float), span, fir_input(fir, input));
    }
}

void readings_keep_all(Readings *readings, bool on)
{
    readings->keeps_all = on;
}

const Force *readings_of(Readings *readings, Span span, Force force_zero)
{
    size_t count = span_length(span), first = (size_t)span.from, mask = readings->capacity - 1;
    const History *history = readings->history;
    size_t old = (size_t)CLAMP(history->marks_end - (int64_t)readings->capacity - span.from, 0,
                               (int64_t)count);
    Force zero = {0}, *given = readings->given;
    for (size_t axis = 0; axis < AXES; axis++)
        zero += readings->static_reading[axis] * force_zero[axis];
    for (size_t i = 0; i < count; i++)
        given[i] = (Force){0} - zero;
    for (size_t input = 0; input < readings->input_count; input++) {
        const float *ring = readings->inputs + input * readings->capacity;
        Force direction = readings->direction_of[input];
        const float *held = readings->held + (int64_t)input * (history->mask + 1);
        for (size_t i = 0; i < old; i++)
            given[i] += direction * held[(first + i) & (size_t)history->mask];
        for (size_t i = old; i < count; i++)
            given[i] += direction * ring[(first + i) & mask];
    }
    for (int64_t i = span.from; history->last_fault >= span.from && i < span.to; i++)
        if (history_mark(history, i) & MARK_MISSING)
            given[i - span.from] = (Force){NAN, NAN, NAN};
    return given;
}

void readings_destroy(Readings *readings)
{
    if (readings)
        free(readings->held);
    free(readings);
}
