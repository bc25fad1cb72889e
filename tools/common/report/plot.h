/* Plots for a report, as inline SVG. A Plot describes one and borrows all its data; a field that is
 * left zero has a sensible meaning. The size of the output does not grow with a series whose x
 * rises: what falls into one column of the picture is drawn as its extremes, so no peak is lost. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* The first three are those of the axes, so (Colour)axis is an axis's colour. */
typedef enum {
    COLOUR_X,
    COLOUR_Y,
    COLOUR_Z,
    COLOUR_BLACK,
    COLOUR_GREY,
    COLOUR_PURPLE,
    COLOUR_WARNING,
} Colour;

typedef enum {
    SERIES_LINE,
    SERIES_DASHED,
    SERIES_POINTS,
    SERIES_BAND,     /* a light shade from y to y_high, such as a spread */
    SERIES_ENVELOPE, /* the same in strong colour, for a signal too dense to draw */
} SeriesStyle;

/* A value that is not finite, or not positive on a log scale, breaks the line. */
typedef struct {
    const char *label; /* NULL keeps it out of the legend */
    SeriesStyle style;
    Colour colour;
    size_t count;
    const double *x; /* when NULL, point i stands at x_first + i x_step */
    double x_first, x_step;
    const double *y;
    const double *y_high;
} Series;

/* A shaded range of x or, when `to` is 0 or does not exceed `from`, a line at `from`. */
typedef struct {
    const char *label; /* may be NULL; left out where it would run into the one before */
    Colour colour;
    double from, to;
    bool horizontal; /* it marks values of y instead, such as a limit */
} Mark;

typedef struct {
    const char *label; /* with the unit, such as "Force (N)" */
    bool log;
    double min, max; /* when equal, the scale fits the data */
    double step;     /* between ticks, such as 90 for degrees; 0 chooses */
} Scale;

typedef enum {
    PLOT_WIDE,
    PLOT_STRIP, /* wide and low, to stack several */
    PLOT_HALF,  /* two in a row stand side by side */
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
} Plot;

void report_plot(FILE *out, const Plot *plot);
