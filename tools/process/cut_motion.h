/* The report's plots of how the tool moved in a cut: its speed, and its heading and arc. */
#pragma once

#include <stdio.h>

#include "dsp/results.h"
#include "tools/process/trend.h"

typedef struct {
    double start_s;
    Trend speed, path;
    double columns[2 * FORCE_LANES][TREND_BINS]; /* the lows and highs of the plot in hand */
} CutMotion;

void cut_motion_start(CutMotion *motion, double start_s);
void cut_motion_add(CutMotion *motion, const Revolution *revolution);
void cut_motion_plot(CutMotion *motion, const CutSummary *cut, FILE *out);
