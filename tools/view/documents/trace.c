#include <assert.h>
#include <stdlib.h>

#include "base/macros.h"
#include "tools/view/documents/documents.h"
#include "wire/describe.h"

/* The running mean takes whole revolutions, and so many samples that the odd fraction of one leaves
 * a ripple of under 0.2 % of the peak. Without revolutions it takes whole cycles of any mains. */
#define LEAST_MEAN_SAMPLES 256
#define MAINS_PERIODS_S 0.1
#define COLUMNS_A_PERIOD 16 /* that share one look at the spindle's period */
/* The grid is tied to sample 0, and reaches past both edges of the picture. */
#define ROOM (MAX_PICTURE_COLUMNS + 4)

typedef struct {
    Force low[ROOM], high[ROOM], raw_low[ROOM], raw_high[ROOM], mean[ROOM], zero[ROOM];
    unsigned flags[ROOM];
} TraceColumns;

static const Force unknown = {NAN, NAN, NAN, NAN};

void put_lanes(JsonWriter *json, const char *key, const Store *store, const Force *forces,
               size_t count, bool resultant)
{
    static const char *const names[FORCE_LANES] = {"fx", "fy", "fz", "resultant"};
    float values[MAX_POINTS];
    assert(count <= COUNT_OF(values));
    json_open_object(json, key);
    for (size_t lane = 0; lane < FORCE_LANES; lane++) {
        if (lane < AXES ? !store->has_axis[lane] : !resultant)
            continue;
        for (size_t i = 0; i < count; i++)
            values[i] = forces[i][lane];
        json_put_floats(json, names[lane], values, count);
    }
    json_close_object(json);
}

/* Returns how many of the rows are known. */
static double find_extremes(const Pyramid *pyramid, Span rows, Force *low, Force *high)
{
    ForceStatistics found = {0};
    pyramid_summarise(pyramid, rows, &found);
    *low = found.count > 0 ? found.low : unknown;
    *high = found.count > 0 ? found.high : unknown;
    return found.count;
}

static Force mean_of(const Pyramid *pyramid, Span rows)
{
    ForceStatistics found = {0};
    pyramid_summarise(pyramid, rows, &found);
    return found.count > 0 ? (Force){(float)found.mean[AXIS_X], (float)found.mean[AXIS_Y],
                                     (float)found.mean[AXIS_Z]}
                           : unknown;
}

static int64_t mean_window(const Store *store, int64_t sample, int64_t step)
{
    double period = store_period(store, (double)sample / store->sample_rate_hz);
    double least = (double)MAX(step, period > 0 ? LEAST_MEAN_SAMPLES : 1);
    if (period == 0)
        period = MAINS_PERIODS_S * store->sample_rate_hz;
    return llround(period * ceil(least / period));
}

static void fill_columns(const Store *store, int64_t first, int64_t step, size_t count,
                         TraceColumns *columns)
{
    const Pyramid *force = store->pyramids[PYRAMID_FORCE];
    int64_t window = 0, length = pyramid_length(force);
    store_flags(store, first, step, count, columns->flags);
    for (size_t i = 0; i < count; i++) {
        int64_t from = first + (int64_t)i * step;
        Span span = {from, MIN(from + step, length)};
        double known = find_extremes(force, span, &columns->low[i], &columns->high[i]);
        if (known < (double)span_length(span))
            columns->flags[i] |= FLAG_GAP;
        find_extremes(store->pyramids[PYRAMID_RAW], span, &columns->raw_low[i],
                      &columns->raw_high[i]);
        if (i % COLUMNS_A_PERIOD == 0)
            window = mean_window(store, from, step);
        /* At the recording's ends the window stays whole. */
        int64_t start = CLAMP(from - (window - step) / 2, 0, length - window);
        int64_t row = (from + step / 2) / ZERO_STRIDE;
        columns->mean[i] = known > 0 ? mean_of(force, (Span){start, start + window}) : unknown;
        columns->zero[i] = mean_of(store->pyramids[PYRAMID_ZERO], (Span){row, row + 1});
    }
}

bool write_trace(const Query *query, JsonWriter *json, Error *error)
{
    const Store *store = query->store;
    Span span = store_samples(store, query->from_s, query->to_s);
    int64_t step = (span.to - span.from - 1) / (int64_t)query->columns + 1;
    /* Whole entries of the pyramid's first level spare reading samples. */
    if (step > 4 * PYRAMID_FAN_OUT)
        step += PYRAMID_FAN_OUT - 1 - (step - 1) % PYRAMID_FAN_OUT;
    step = MAX(step, 1);
    int64_t length = pyramid_length(store->pyramids[PYRAMID_FORCE]);
    int64_t first = MAX(span.from - 1, 0) / step * step;
    size_t count = (size_t)((MIN(span.to + 1, length) - first + step - 1) / step);
    TraceColumns *columns = malloc(sizeof *columns);
    if (!columns)
        return error_out_of_memory(error);
    fill_columns(store, first, step, count, columns);

    double rate_hz = store->sample_rate_hz;
    json_put_number(json, "start", ((double)first + (double)(step - 1) / 2) / rate_hz, TIME_DIGITS);
    json_put_number(json, "step", (double)step / rate_hz, TIME_DIGITS);
    json_put_count(json, "samples_a_step", (uint64_t)step);
    json_put_number(json, "mean_window_s",
                    (double)mean_window(store, (span.from + span.to) / 2, step) / rate_hz,
                    MEASURED_DIGITS);
    put_lanes(json, "low", store, columns->low, count, false);
    put_lanes(json, "high", store, columns->high, count, false);
    put_lanes(json, "mean", store, columns->mean, count, false);
    if (pyramid_length(store->pyramids[PYRAMID_RAW])) {
        put_lanes(json, "raw_low", store, columns->raw_low, count, false);
        put_lanes(json, "raw_high", store, columns->raw_high, count, false);
        put_lanes(json, "zero", store, columns->zero, count, false);
    }
    json_open_array(json, "flag_bits");
    for (size_t i = 0; i < count; i++)
        json_put_count(json, NULL, columns->flags[i]);
    json_close_array(json);
    free(columns);
    return true;
}
