/* Plots for a report, as inline SVG. A Plot describes one and borrows all its data; a field that is
 * left zero has a sensible meaning. The size of the output does not grow with a series whose x
 * rises: what falls into one column of the picture is drawn as its extremes, so no peak is lost. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "tools/common/report/series.h"

typedef enum {
    PLOT_WIDE,
    PLOT_STRIP, /* wide and low, to stack several */
    PLOT_HALF,  /* two in a row stand side by side */
    PLOT_THIRD, /* and so do three of these */
} PlotSize;

typedef struct {
    const char *title;
    const char *caption; /* a sentence below it; may be NULL */
    PlotSize size;
    /* x is then the angle in degrees, clockwise from the top as the tool turns, and y the radius
     * from 0. It draws lines and points only, and no marks. */
    bool polar;
    Scale x, y;
    const Series *series; /* later ones lie on top */
    size_t series_count;
    const Mark *marks;
    size_t mark_count;
    const ColourMap *map; /* may be NULL. Both scales must then have their range */
} Plot;

void report_plot(FILE *out, const Plot *plot);
