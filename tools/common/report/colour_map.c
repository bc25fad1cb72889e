#include "tools/common/report/colour_map.h"

#include <math.h>

#include "base/macros.h"
#include "base/number.h"
#include "tools/common/report/html.h"

#define STEPS 16

/* Five stops of the viridis map of van der Walt and Smith. It gets lighter throughout, so it also
 * prints in grey. */
static const double stops[][3] = {
    {68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37},
};

static void begin_step(FILE *out, int step)
{
    size_t last = COUNT_OF(stops) - 1;
    double place = (step + 0.5) / STEPS * (double)last, share = fmod(place, 1);
    const double *from = stops[(size_t)place], *to = stops[(size_t)place + 1];
    fputs("<path class=\"cells\" style=\"stroke-linecap:butt\" color=\"#", out);
    for (size_t i = 0; i < 3; i++)
        fprintf(out, "%02lx", lround(from[i] + share * (to[i] - from[i])));
    fputs("\" d=\"", out);
}

static double largest(const ColourMap *map)
{
    double most = 0;
    for (size_t i = 0; i < map->columns * map->rows; i++)
        most = isfinite(map->values[i]) ? fmax(most, map->values[i]) : most;
    return most;
}

/* -1 leaves it blank. */
static int step_of(double value, double most)
{
    return isfinite(value) ? (int)fmin(fmax(STEPS * value / most, 0), STEPS - 1) : -1;
}

/* A cell is a unit square, and a run of one colour up a column is one stroke. */
void colour_map_draw(FILE *out, const Canvas *canvas, const ColourMap *map)
{
    Pixel from = {ruler_place(&canvas->x, map->x_from), ruler_place(&canvas->y, map->y_from)};
    Pixel to = {ruler_place(&canvas->x, map->x_to), ruler_place(&canvas->y, map->y_to)};
    double width = (to.x - from.x) / (double)map->columns, most = largest(map);
    fprintf(out, "<g shape-rendering=\"crispEdges\" transform=\"matrix(%.4f 0 0 %.4f %.2f %.2f)\">",
            width, (to.y - from.y) / (double)map->rows, from.x + width / 2, from.y);
    for (int step = 0; step < STEPS; step++) {
        begin_step(out, step);
        for (size_t column = 0; column < map->columns; column++) {
            const double *values = map->values + column * map->rows;
            for (size_t first = 0, end = 0; first < map->rows; first = ++end) {
                while (end < map->rows && step_of(values[end], most) == step)
                    end++;
                if (end > first)
                    fprintf(out, "M%zu %zuv%zu", column, first, end - first);
            }
        }
        fputs("\"/>\n", out);
    }
    fputs("</g>\n", out);
}

void colour_map_key(FILE *out, const ColourMap *map)
{
    fprintf(out,
            "<span>0 <svg viewBox=\"0 0 %d 1\" preserveAspectRatio=\"none\" style=\"width:6em\" "
            "shape-rendering=\"crispEdges\">",
            STEPS);
    for (int step = 0; step < STEPS; step++) {
        begin_step(out, step);
        fprintf(out, "M%d.5 0v1\"/>", step);
    }
    char most[NUMBER_SIZE + 1];
    *number_write_rounded(most, largest(map), 3) = '\0';
    fprintf(out, "</svg>%s ", most);
    html_element(out, "", map->unit, "</span>");
}
