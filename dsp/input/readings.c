#include "dsp/input/readings.h"

#include <math.h>
#include <stdlib.h>

/* The detector holds forces back for less than this, at the start of a stream. */
#define HELD_S 0.25
#define HELD_SAMPLES 256 /* more, for the blocks of a slow stream */

struct Readings {
    const History *history;
    size_t input_count, capacity;
    Force direction_of[MAX_CHANNELS]; /* each input's axis, in the frame of the cut */
    Force static_reading[AXES];       /* for a steady newton along each axis of the cut */
    Force given[MAX_READINGS];
    float inputs[]; /* [input_count][capacity]: a ring each */
};

Readings *readings_create(const Response *response, const History *history, size_t hop,
                          Error *error)
{
    const PipelineParams *params = response->params;
    double needed = HELD_S * params->layout.sample_rate_hz + (double)(3 * hop + HELD_SAMPLES);
    size_t capacity = 4 * hop;
    while (capacity <= (size_t)history->mask && (double)capacity < needed)
        capacity *= 2;
    Readings *readings =
        calloc(1, sizeof *readings + response->input_count * capacity * sizeof(float));
    if (!readings) {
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
    for (size_t input = 0; input < readings->input_count; input++)
        span_store(readings->inputs + input * readings->capacity, readings->capacity, sizeof(float),
                   span, fir_input(fir, input));
}

const Force *readings_of(Readings *readings, Span span, Force force_zero)
{
    size_t count = span_length(span), first = (size_t)span.from, mask = readings->capacity - 1;
    Force zero = {0}, *given = readings->given;
    for (size_t axis = 0; axis < AXES; axis++)
        zero += readings->static_reading[axis] * force_zero[axis];
    for (size_t i = 0; i < count; i++)
        given[i] = (Force){0} - zero;
    for (size_t input = 0; input < readings->input_count; input++) {
        const float *ring = readings->inputs + input * readings->capacity;
        Force direction = readings->direction_of[input];
        for (size_t i = 0; i < count; i++)
            given[i] += direction * ring[(first + i) & mask];
    }
    const History *history = readings->history;
    for (int64_t i = span.from; history->last_fault >= span.from && i < span.to; i++)
        if (history_mark(history, i) & MARK_MISSING)
            given[i - span.from] = (Force){NAN, NAN, NAN};
    return given;
}

void readings_destroy(Readings *readings)
{
    free(readings);
}
