#include "tools/process/trend.h"

#include <math.h>
#include <stdbool.h>

#include "base/macros.h"

static const Bin empty = {.low = {INFINITY, INFINITY, INFINITY, INFINITY},
                          .high = {-INFINITY, -INFINITY, -INFINITY, -INFINITY}};

/* Both give `b` where `a` is NaN. Written so, each is one instruction. */
static inline Force force_lower(Force a, Force b)
{
    Force lower;
    for (size_t lane = 0; lane < 4; lane++)
        lower[lane] = a[lane] < b[lane] ? a[lane] : b[lane];
    return lower;
}

static inline Force force_higher(Force a, Force b)
{
    Force higher;
    for (size_t lane = 0; lane < 4; lane++)
        higher[lane] = a[lane] > b[lane] ? a[lane] : b[lane];
    return higher;
}

static Bin merge(Bin a, Bin b)
{
    return (Bin){force_lower(a.low, b.low), force_higher(a.high, b.high), a.marks | b.marks};
}

static Bin *bin_at(Trend *trend, uint64_t position)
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

void trend_add(Trend *trend, uint64_t first, const Force *values, size_t count)
{
    for (size_t i = 0; i < count;) {
        Bin *bin = bin_at(trend, first + i);
        uint64_t next_bin = (((first + i) >> trend->shift) + 1) << trend->shift;
        Force low = bin->low, high = bin->high;
        for (size_t end = (size_t)MIN(count, next_bin - first); i < end; i++) {
            low = force_lower(values[i], low);
            high = force_higher(values[i], high);
        }
        bin->low = low;
        bin->high = high;
    }
}

void trend_mark(Trend *trend, uint64_t first, uint64_t last, unsigned marks)
{
    const Bin *end = bin_at(trend, last);
    for (Bin *bin = bin_at(trend, MIN(first, last)); bin <= end; bin++)
        bin->marks |= marks;
}

void trend_read(const Trend *trend, size_t lane, double *low, double *high)
{
    for (size_t i = 0; i < trend->count; i++) {
        const Bin *bin = &trend->bins[i];
        bool known = bin->low[lane] <= bin->high[lane];
        low[i] = known ? bin->low[lane] : NAN;
        high[i] = known ? bin->high[lane] : NAN;
    }
}

void trend_reset(Trend *trend)
{
    trend->shift = 0;
    trend->count = 0;
}
