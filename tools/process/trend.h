/* The extremes and means of four values along a stream of any length, in a fixed number of bins.
 * When the stream outgrows them, neighbours merge. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "dsp/axes.h"

#define TREND_BINS 2048

/* Where no number has come, `low` exceeds `high`. */
typedef struct {
    Force low, high;
    unsigned marks;
    double sums[FORCE_LANES], count; /* of the stretches that held no NaN */
} TrendBin;

/* It starts zeroed. Bin b holds the positions from b << shift on. */
typedef struct {
    unsigned shift;
    size_t count;
    TrendBin bins[TREND_BINS];
} Trend;

/* Values that are NaN are passed over. */
void trend_add(Trend *trend, uint64_t first, const Force *values, size_t count);
/* Sets these bits in the marks of all bins from `first` to `last`. */
void trend_mark(Trend *trend, uint64_t first, uint64_t last, unsigned marks);
/* Fills in `count` lows and highs of one of the four values, with NaN for an empty bin. */
void trend_read(const Trend *trend, size_t lane, double *low, double *high);
/* The mean of one of the four values between two places, which count in bins and need not be whole.
 * NaN where there is no number. */
double trend_mean(const Trend *trend, size_t lane, double from, double to);
void trend_reset(Trend *trend);
