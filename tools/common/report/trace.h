/* Turns a series into the data of an SVG path, with no more points than the picture can show. */
#pragma once

#include <stdio.h>

#include "tools/common/report/ruler.h"

#define MAX_PLOT_PX 960 /* in width and in height */

typedef struct {
    double x, y;
} Pixel;

/* Where values lie in the picture. When polar, `y` gives the distance from the centre. */
typedef struct {
    Ruler x, y;
    bool polar;
    Pixel centre;
} Canvas;

static inline double series_x(const Series *series, size_t i)
{
    return series->x ? series->x[i] : series->x_first + (double)i * series->x_step;
}

static inline bool series_is_area(const Series *series)
{
    return series->style == SERIES_BAND || series->style == SERIES_ENVELOPE;
}

Pixel canvas_polar(const Canvas *canvas, double angle_deg, double radius_px);
/* One command of a path, such as 'M' or 'L'. */
void trace_step(FILE *out, char command, Pixel pixel);
void trace_series(FILE *out, const Canvas *canvas, const Series *series);
