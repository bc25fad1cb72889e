/* One scale of a plot, laid out: its range, its ticks and its place in the picture. */
#pragma once

#include "tools/common/report/series.h"

#define MAX_TICKS 64

typedef struct {
    double value;
    bool labelled;
} Tick;

typedef struct {
    bool log;
    double min, max;
    double start_px, end_px; /* where min and max lie */
    size_t tick_count;
    Tick ticks[MAX_TICKS];
} Ruler;

/* What the data covers. It is empty while `low` exceeds `high`. */
typedef struct {
    double low, high;
} Extent;

/* With `pad`, a linear scale that fits the data grows to whole ticks. Labels stand about
 * `spacing_px` apart. */
Ruler ruler_lay_out(const Scale *scale, Extent data, bool pad, double start_px, double end_px,
                    double spacing_px);
/* NaN for a value that the scale cannot show. One far outside is brought nearer. */
double ruler_place(const Ruler *ruler, double value);
