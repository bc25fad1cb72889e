#include "tools/process/trend.h"

#include <math.h>
#include <stdbool.h>

#include "base/macros.h"

static const TrendBin empty = {.low = {INFINITY, INFINITY, INFINITY, INFINITY},
                               .high = {-INFINITY, -INFINITY, -INFINITY, -INFINITY}};

static TrendBin merge(TrendBin a, TrendBin b)
{
    TrendBin both = {force_lower(a.low, b.low), force_higher(a.high, b.high), a.marks | b.marks,
                     .count = a.count + b.count};
    for (size_t lane = 0; lane < FORCE_LANES; lane++)
        both.sums[lane] = a.sums[lane] + b.sums[lane];
    return both;
}

static TrendBin *bin_at(Trend *trend, uint64_t position)
{
    for (; position >> trend->shift >= TREND_BINS; trend->shift++) {
        for (size_t i = 0; i < trend->count; i += 2)
            trend->bins[i / 2] =
                merge(trend->bins[i], i + 1 < trend->count ? trend->bins[i + 1] : empty);
        trend->count = (trend->count + 1) / 2;
    }
    while (trend->count <= position >> trend->shift)
        trend->bins[trend->count++] = empty;
    return &trend->bins[position >> trend->shift];
}

/* Even and odd values apart, so that fewer comparisons wait for the one before. */
static void widen(TrendBin *bin, const Force *values, size_t count)
{
    TrendBin even = *bin, odd = empty;
    Force sum = {0};
    for (size_t i = 0; i < count; i += 2) {
        Force next = values[MIN(i + 1, count - 1)];
        even.low = force_lower(values[i], even.low);
        even.high = force_higher(values[i], even.high);
        odd.low = force_lower(next, odd.low);
        odd.high = force_higher(next, odd.high);
        sum += i + 1 < count ? values[i] + next : values[i];
    }
    if (!isnan(force_sum(sum))) {
        odd.count = (double)count;
        for (size_t lane = 0; lane < FORCE_LANES; lane++)
            odd.sums[lane] = sum[lane];
    }
    *bin = merge(even, odd);
}

void trend_add(Trend *trend, uint64_t first, const Force *values, size_t count)
{
    for (size_t from = 0, to; from < count; from = to) {
        TrendBin *bin = bin_at(trend, first + from);
        uint64_t next_bin = (((first + from) >> trend->shift) + 1) << trend->shift;
        to = (size_t)MIN(count, next_bin - first);
        widen(bin, values + from, to - from);
    }
}

void trend_mark(Trend *trend, uint64_t first, uint64_t last, unsigned marks)
{
    const TrendBin *end = bin_at(trend, last);
    for (TrendBin *bin = bin_at(trend, MIN(first, last)); bin <= end; bin++)
        bin->marks |= marks;
}

void trend_read(const Trend *trend, size_t lane, double *low, double *high)
{
    for (size_t i = 0; i < trend->count; i++) {
        const TrendBin *bin = &trend->bins[i];
        bool known = bin->low[lane] <= bin->high[lane];
        low[i] = known ? bin->low[lane] : NAN;
        high[i] = known ? bin->high[lane] : NAN;
    }
}

double trend_mean(const Trend *trend, size_t lane, double from, double to)
{
    double sum = 0, count = 0;
    for (size_t i = (size_t)fmax(from, 0); i < trend->count && (double)i < to; i++) {
        double share = fmin(to, (double)i + 1) - fmax(from, (double)i);
        sum += share * trend->bins[i].sums[lane];
        count += share * trend->bins[i].count;
    }
    return count > 0 ? sum / count : NAN;
}

void trend_reset(Trend *trend)
{
    trend->shift = 0;
    trend->count = 0;
}
