/* The parts of a plot: its series, marks and scales. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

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

/* Equal cells that fill a rectangle, coloured from 0 to the largest value. One that is not finite
 * is left blank. */
typedef struct {
    size_t columns, rows;
    const double *values; /* column by column, each from the bottom */
    double x_from, x_to, y_from, y_to;
    const char *unit;
} ColourMap;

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
    /* Of categories, which stand at 0, 1 and so on. They decide the range and the ticks. */
    const char *const *names;
    size_t name_count;
} Scale;
