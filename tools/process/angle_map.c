#include "tools/process/angle_map.h"

#include <string.h>

#include "base/macros.h"
#include "tools/common/report/plot.h"

void angle_map_reset(AngleMap *map)
{
    memset(map, 0, sizeof *map);
}

static void merge_pairs(double cells[ANGLE_MAP_COLUMNS][ANGLE_MAP_ROWS])
{
    for (size_t column = 0; column < ANGLE_MAP_COLUMNS; column++)
        for (size_t row = 0; row < ANGLE_MAP_ROWS; row++)
            cells[column][row] = 2 * column < ANGLE_MAP_COLUMNS
                                     ? cells[2 * column][row] + cells[2 * column + 1][row]
                                     : 0;
}

/* Each row takes the same number of points, but for the last. */
static size_t points_a_row(const AngleMap *map)
{
    return (map->points - 1) / ANGLE_MAP_ROWS + 1;
}

void angle_map_add(AngleMap *map, const Revolution *revolution)
{
    if (map->revolutions >> map->shift == ANGLE_MAP_COLUMNS) {
        merge_pairs(map->squares);
        merge_pairs(map->counts);
        map->shift++;
    }
    map->points = revolution->points;
    size_t column = (size_t)(map->revolutions++ >> map->shift), step = points_a_row(map);
    for (size_t from = 0, row = 0; from < map->points; from += step, row++) {
        size_t to = MIN(from + step, map->points);
        Force squares = {0};
        for (size_t p = from; p < to; p++)
            squares += revolution->force[p] * revolution->force[p];
        if (isnan(force_sum(squares)))
            continue;
        map->squares[column][row] += force_sum(squares);
        map->counts[column][row] += (double)(to - from);
    }
}

void angle_map_plot(const AngleMap *map, FILE *out)
{
    double values[ANGLE_MAP_COLUMNS * ANGLE_MAP_ROWS], point_deg = 360 / (double)map->points;
    size_t columns = (size_t)((map->revolutions - 1) >> map->shift) + 1;
    size_t rows = (map->points - 1) / points_a_row(map) + 1;
    for (size_t column = 0; column < columns; column++)
        for (size_t row = 0; row < rows; row++)
            values[column * rows + row] =
                sqrt(map->squares[column][row] / map->counts[column][row]);
    ColourMap cells = {.columns = columns,
                       .rows = rows,
                       .values = values,
                       .x_to = (double)(columns << map->shift),
                       .y_from = -point_deg / 2,
                       .y_to = point_deg * ((double)(rows * points_a_row(map)) - 0.5),
                       .unit = "N"};
    report_plot(out, &(Plot){.title = "Force by angle",
                             .caption = "The resultant's RMS. Each tooth makes a band.",
                             .size = PLOT_HALF,
                             .x = {"Revolution", .max = (double)map->revolutions},
                             .y = {"Angle (\u00b0)", .max = 360, .step = 90},
                             .map = &cells});
}
