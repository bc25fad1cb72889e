#include <stdlib.h>

#include "base/macros.h"
#include "tools/view/documents/documents.h"
#include "wire/describe.h"

#define READ_REVOLUTIONS 512
/* A mean leaves out the unsteady revolutions if they are the fewer, and else the unusable ones if
 * that leaves any. */
#define UNUSABLE (FLAG_CLIPPED | FLAG_GAP | FLAG_UNLOCKED)
#define UNSTEADY (UNUSABLE | FLAG_SETTLING | FLAG_TRANSIENT)

/* Of the revolutions in a mean. */
typedef struct {
    uint64_t count, first_cut, last_cut;
    double duration_s;
    unsigned flags, angle_zeros; /* as bits */
    double least_heading_deg, most_heading_deg;
} Averaged;

static void put_statistics(JsonWriter *json, const char *key, const Store *store,
                           const ForceStatistics *found)
{
    Force rows[] = {{0}, found->low, found->high, {0}, {0}};
    for (size_t lane = 0; lane < FORCE_LANES; lane++) {
        double mean = found->mean[lane], variance = found->squares[lane] / found->count;
        rows[0][lane] = (float)mean;
        rows[3][lane] = (float)sqrt(mean * mean + variance);
        rows[4][lane] = (float)sqrt(variance);
    }
    if (found->count > 0)
        put_lanes(json, key, store, rows, COUNT_OF(rows), true);
}

/* Each axis gets its mean, least, largest, RMS and standard deviation. */
static void put_samples(const Query *query, JsonWriter *json)
{
    const Store *store = query->store;
    Span span = store_samples(store, query->from_s, query->to_s);
    ForceStatistics force = {0}, raw = {0};
    pyramid_summarise(store->pyramids[PYRAMID_FORCE], span, &force);
    pyramid_summarise(store->pyramids[PYRAMID_RAW], span, &raw);
    uint64_t missing = span_length(span) - (uint64_t)force.count;
    unsigned flags = 0;
    if (span_length(span))
        store_flags(store, span.from, span.to - span.from, 1, &flags);
    json_put_count(json, "samples", (uint64_t)force.count);
    json_put_count(json, "missing", missing);
    describe_flags(json, flags | (missing ? FLAG_GAP : 0));
    put_statistics(json, "force", store, &force);
    put_statistics(json, "raw", store, &raw);
}

static void count_in(Averaged *averaged, const Revolution *revolution)
{
    if (!averaged->count++)
        averaged->first_cut = revolution->cut;
    averaged->last_cut = revolution->cut;
    averaged->duration_s += revolution->duration_s;
    averaged->flags |= revolution->flags;
    averaged->angle_zeros |= 1U << revolution->angle_zero;
    double heading_deg = revolution->toolpath.heading_deg;
    averaged->least_heading_deg = fmin(averaged->least_heading_deg, heading_deg);
    averaged->most_heading_deg = fmax(averaged->most_heading_deg, heading_deg);
}

/* Sums up in `points` each unbroken run of the revolutions that have none of the `refused` flags.
 */
static Averaged average(const Store *store, Span which, unsigned refused, ForceStatistics *points)
{
    const Pyramid *pyramid = store->pyramids[PYRAMID_REVOLUTIONS];
    Averaged averaged = {.least_heading_deg = NAN, .most_heading_deg = NAN};
    Revolution read[READ_REVOLUTIONS];
    int64_t run_from = which.from;
    memset(points, 0, pyramid_width(pyramid) * sizeof *points);
    for (int64_t i = which.from; i < which.to; i++) {
        int64_t place = (i - which.from) % READ_REVOLUTIONS;
        if (place == 0)
            store_read_revolutions(store, (Span){i, MIN(i + READ_REVOLUTIONS, which.to)}, read);
        if (read[place].flags & refused) {
            pyramid_summarise(pyramid, (Span){run_from, i}, points);
            run_from = i + 1;
        } else {
            count_in(&averaged, &read[place]);
        }
    }
    pyramid_summarise(pyramid, (Span){run_from, which.to}, points);
    return averaged;
}

static void put_averaged(JsonWriter *json, const Averaged *averaged)
{
    json_put_count(json, "averaged", averaged->count);
    json_put_count(json, "first_cut", averaged->first_cut);
    json_put_count(json, "last_cut", averaged->last_cut);
    json_put_number(json, "rpm", 60 * (double)averaged->count / averaged->duration_s,
                    MEASURED_DIGITS);
    json_put_number(json, "least_heading_deg", averaged->least_heading_deg, MEASURED_DIGITS);
    json_put_number(json, "most_heading_deg", averaged->most_heading_deg, MEASURED_DIGITS);
    describe_flags(json, averaged->flags);
    json_open_array(json, "angle_zeros");
    for (AngleZero zero = 0; averaged->angle_zeros >> zero; zero++)
        if (averaged->angle_zeros >> zero & 1)
            json_put_string(json, NULL, angle_zero_name(zero));
    json_close_array(json);
}

static bool put_mean_revolution(const Store *store, Span which, JsonWriter *json, Error *error)
{
    size_t width = pyramid_width(store->pyramids[PYRAMID_REVOLUTIONS]);
    ForceStatistics *points = calloc(width, sizeof *points);
    Force *mean = calloc(2 * width, sizeof *mean);
    if (!points || !mean) {
        free(points);
        free(mean);
        return error_out_of_memory(error);
    }
    Averaged averaged = average(store, which, UNSTEADY, points);
    if (2 * averaged.count < span_length(which))
        averaged = average(store, which, UNUSABLE, points);
    if (!averaged.count)
        averaged = average(store, which, 0, points);
    Force *spread = mean + width;
    for (size_t p = 0; p < width; p++) {
        double count = points[p].count;
        for (size_t axis = 0; axis < AXES; axis++) {
            mean[p][axis] = count > 0 ? (float)points[p].mean[axis] : NAN;
            spread[p][axis] = count > 1 ? (float)sqrt(points[p].squares[axis] / (count - 1)) : NAN;
        }
    }
    json_open_object(json, "revolution");
    json_put_count(json, "count", span_length(which));
    put_averaged(json, &averaged);
    put_lanes(json, "mean", store, mean, width, false);
    put_lanes(json, "spread", store, spread, width, false);
    json_close_object(json);
    free(points);
    free(mean);
    return true;
}

bool write_selection(const Query *query, JsonWriter *json, Error *error)
{
    put_samples(query, json);
    Span which = store_revolutions(query->store, query->from_s, query->to_s);
    return !span_length(which) || put_mean_revolution(query->store, which, json, error);
}
