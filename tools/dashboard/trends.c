#include "tools/dashboard/trends.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/results.h"
#include "wire/header.h"

#define INTERVALS 600
#define MAX_INDEX 0x1p53

enum {
    SPEED,
    RUNOUT,
    RUNOUT_ROUGH,
    RUNOUT_BOUND, /* the run-out is this or more */
    FIRST_TOOTH,
    QUANTITIES = FIRST_TOOTH + MAX_FLUTES
};

typedef struct {
    uint64_t index; /* from the start of the run */
    double sums[QUANTITIES], counts[QUANTITIES];
} Interval;

struct Trends {
    double step_s;
    uint64_t first, end;
    size_t teeth;
    Interval intervals[INTERVALS];
};

Trends *trends_create(double span_s, Error *error)
{
    Trends *trends = calloc(1, sizeof *trends);
    if (trends)
        trends->step_s = span_s / INTERVALS;
    else
        error_out_of_memory(error);
    return trends;
}

void trends_reset(Trends *trends)
{
    trends->first = trends->end = trends->teeth = 0;
    memset(trends->intervals, 0, sizeof trends->intervals);
}

void trends_destroy(Trends *trends)
{
    free(trends);
}

/* NULL for a revolution that does not count, or whose interval has gone by. */
static Interval *interval_of(Trends *trends, const json_t *header)
{
    double position = header_number(header, "time_s") / trends->step_s;
    if (!header_is_steady(header) || !(position >= 0 && position < MAX_INDEX))
        return NULL;
    uint64_t index = (uint64_t)position;
    if (index + INTERVALS < trends->end)
        return NULL;
    trends->first = trends->end ? MIN(trends->first, index) : index;
    trends->end = MAX(trends->end, index + 1);
    if (trends->end - trends->first > INTERVALS)
        trends->first = trends->end - INTERVALS;

    Interval *interval = &trends->intervals[index % INTERVALS];
    if (interval->index != index)
        *interval = (Interval){.index = index};
    return interval;
}

static void add(Interval *interval, size_t quantity, double value)
{
    if (!isfinite(value))
        return;
    interval->sums[quantity] += value;
    interval->counts[quantity]++;
}

void trends_take_revolution(Trends *trends, const json_t *header)
{
    Interval *interval = interval_of(trends, header);
    if (!interval)
        return;
    add(interval, SPEED, header_number(header, "rpm"));
    if (header_flags(header) & FLAG_CLIPPED)
        return;
    const json_t *teeth = json_object_get(header, "teeth");
    size_t count = MIN(json_array_size(teeth), MAX_FLUTES);
    trends->teeth = MAX(trends->teeth, count);
    for (size_t i = 0; i < count; i++)
        add(interval, FIRST_TOOTH + i, header_number(json_array_get(teeth, i), "resultant_n"));
}

void trends_take_prediction(Trends *trends, const json_t *header)
{
    Interval *interval = interval_of(trends, header);
    size_t kind = header_is_true(header, "runout_is_lower_bound") ? RUNOUT_BOUND
                  : header_is_true(header, "runout_is_rough")     ? RUNOUT_ROUGH
                                                                  : RUNOUT;
    if (interval && !(header_flags(header) & FLAG_CLIPPED))
        add(interval, kind, 1000 * header_number(header, "runout_mm"));
}

static void write_quantity(const Trends *trends, size_t quantity, const char *key, JsonWriter *json)
{
    float means[INTERVALS];
    for (uint64_t index = trends->first; index < trends->end; index++) {
        const Interval *interval = &trends->intervals[index % INTERVALS];
        bool known = interval->index == index && interval->counts[quantity] > 0;
        means[index - trends->first] =
            known ? (float)(interval->sums[quantity] / interval->counts[quantity]) : NAN;
    }
    json_put_floats(json, key, means, trends->end - trends->first);
}

void trends_write(const Trends *trends, JsonWriter *json)
{
    json_put_number(json, "start", ((double)trends->first + 0.5) * trends->step_s,
                    JSON_FULL_DIGITS);
    json_put_number(json, "step", trends->step_s, JSON_FULL_DIGITS);
    json_open_object(json, "values");
    write_quantity(trends, SPEED, "rpm", json);
    write_quantity(trends, RUNOUT, "runout_um", json);
    write_quantity(trends, RUNOUT_ROUGH, "rough_runout_um", json);
    write_quantity(trends, RUNOUT_BOUND, "least_runout_um", json);
    for (size_t i = 0; i < trends->teeth; i++) {
        char key[40];
        snprintf(key, sizeof key, "tooth%zu_resultant_n", i + 1);
        write_quantity(trends, FIRST_TOOTH + i, key, json);
    }
    json_close_object(json);
}
