#include <stdlib.h>

#include "base/macros.h"
#include "tools/view/documents/documents.h"
#include "wire/describe.h"

#define MAX_MAP_ROWS 180
#define LEAST_FOR_SPREAD 8 /* revolutions in a column */

bool write_one_revolution(const Query *query, JsonWriter *json, Error *error)
{
    const Pyramid *pyramid = query->store->pyramids[PYRAMID_REVOLUTIONS];
    double count = (double)pyramid_length(pyramid), index = query->revolution;
    if (count == 0)
        return true;
    if (isnan(index))
        index = (double)store_revolutions(query->store, -INFINITY, query->from_s).to;
    Span which = {.from = (int64_t)CLAMP(index, 0, count - 1)};
    which.to = which.from + 1;
    Force *points = calloc(pyramid_width(pyramid), sizeof *points);
    if (!points)
        return error_out_of_memory(error);
    Revolution revolution;
    store_read_revolutions(query->store, which, &revolution);
    pyramid_read(pyramid, which, points);
    json_put_count(json, "index", (uint64_t)which.from);
    json_put_count(json, "cut", revolution.cut);
    json_put_count(json, "revolution", revolution.number);
    json_put_number(json, "time_s", revolution.time_s, TIME_DIGITS);
    json_put_number(json, "duration_s", revolution.duration_s, TIME_DIGITS);
    json_put_string(json, "angle_zero", angle_zero_name(revolution.angle_zero));
    describe_flags(json, revolution.flags);
    describe_angles(json, revolution.angle_sd_deg, revolution.toolpath);
    put_lanes(json, "force_n", query->store, points, pyramid_width(pyramid), false);
    free(points);
    return true;
}

/* The spread is that from one revolution to the next, not that from angle to angle. */
static float cell_of(const ForceStatistics *points, size_t count, const Query *query)
{
    ForceStatistics all = {0};
    double squares = 0, freedom = 0;
    size_t lane = query->lane;
    for (size_t p = 0; p < count; p++) {
        force_statistics_merge(&all, &points[p]);
        squares += points[p].squares[lane];
        freedom += MAX(points[p].count - 1, 0);
    }
    if (all.count == 0)
        return NAN;
    if (query->statistic == STATISTIC_SPREAD)
        return freedom > 0 ? (float)sqrt(squares / freedom) : NAN;
    if (query->statistic == STATISTIC_EXTREME)
        return -all.low[lane] > all.high[lane] ? all.low[lane] : all.high[lane];
    return (float)all.mean[lane];
}

/* A long column takes whole entries of the pyramid's first level, which spares reading its rows. */
static int64_t revolutions_a_column(const Query *query, Span which)
{
    int64_t step = (which.to - which.from - 1) / (int64_t)query->columns + 1;
    if (step > PYRAMID_FAN_OUT / 4)
        return (step + PYRAMID_FAN_OUT - 1) / PYRAMID_FAN_OUT * PYRAMID_FAN_OUT;
    return query->statistic == STATISTIC_SPREAD ? MAX(step, LEAST_FOR_SPREAD) : step;
}

bool write_angle_map(const Query *query, JsonWriter *json, Error *error)
{
    const Pyramid *pyramid = query->store->pyramids[PYRAMID_REVOLUTIONS];
    Span which = store_revolutions(query->store, query->from_s, query->to_s);
    if (!span_length(which))
        return true;
    size_t width = pyramid_width(pyramid), points_a_row = (width - 1) / MAX_MAP_ROWS + 1;
    ForceStatistics *points = malloc(width * sizeof *points);
    if (!points)
        return error_out_of_memory(error);
    int64_t step = revolutions_a_column(query, which), first = which.from / step * step;
    json_put_count(json, "from", (uint64_t)which.from);
    json_put_count(json, "to", (uint64_t)which.to);
    json_put_count(json, "first", (uint64_t)first);
    json_put_count(json, "step", (uint64_t)step);
    double point_deg = 360 / (double)width;
    json_put_number(json, "row_start", point_deg * (double)(points_a_row - 1) / 2, TIME_DIGITS);
    json_put_number(json, "row_step", point_deg * (double)points_a_row, TIME_DIGITS);
    json_open_array(json, "cells");
    for (int64_t from = first; from < which.to; from += step) {
        memset(points, 0, width * sizeof *points);
        pyramid_summarise(pyramid, (Span){MAX(from, which.from), MIN(from + step, which.to)},
                          points);
        float cells[MAX_MAP_ROWS];
        size_t rows = 0;
        for (size_t p = 0; p < width; p += points_a_row)
            cells[rows++] = cell_of(points + p, MIN(points_a_row, width - p), query);
        json_put_floats(json, NULL, cells, rows);
    }
    json_close_array(json);
    free(points);
    return true;
}
