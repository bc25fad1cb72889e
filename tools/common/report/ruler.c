#include "tools/common/report/ruler.h"

#include <math.h>

#include "base/macros.h"

#define SLACK 1e-9    /* lets a tick stand at the very end, whatever the rounding */
#define LARGEST 1e100 /* keeps all sums and products finite */
#define FAR_PX 1e5

/* The nearest of 1, 2 or 5 times a power of ten. */
static double round_step(double step)
{
    double decade = pow(10, floor(log10(step))), digit = step / decade;
    return decade * (digit < 1.5 ? 1 : digit < 3.2 ? 2 : digit < 7.1 ? 5 : 10);
}

static void add_tick(Ruler *ruler, double value, bool labelled)
{
    if (ruler->tick_count < MAX_TICKS)
        ruler->ticks[ruler->tick_count++] = (Tick){value, labelled};
}

static void add_even_ticks(Ruler *ruler, double step)
{
    double first = ceil(ruler->min / step - SLACK), last = floor(ruler->max / step + SLACK);
    for (int i = 0; i < MAX_TICKS && first + i <= last; i++)
        add_tick(ruler, (first + i) * step, true);
}

static void add_log_ticks(Ruler *ruler, double labels)
{
    double decades = log10(ruler->max / ruler->min);
    int stride = (int)ceil(decades / (1.5 * labels));
    for (int power = (int)floor(log10(ruler->min)); power <= log10(ruler->max) + SLACK; power++) {
        for (int digit = 1; digit <= (decades <= 5 ? 9 : 1); digit++) {
            double value = digit * pow(10, power);
            bool labelled = digit == 1 ? power % stride == 0
                                       : (digit == 2 || digit == 5) && 2.5 * decades <= labels;
            bool inside = value >= ruler->min * (1 - SLACK) && value <= ruler->max * (1 + SLACK);
            if (inside && (labelled || stride == 1))
                add_tick(ruler, value, labelled);
        }
    }
}

/* Gives no data, and data of one value, a range too. */
static Extent widen(Extent extent, bool log)
{
    if (!(extent.low <= extent.high))
        return log ? (Extent){1, 10} : (Extent){0, 1};
    double least = log ? 1 / LARGEST : -LARGEST;
    double low = CLAMP(extent.low, least, LARGEST), high = CLAMP(extent.high, least, LARGEST);
    double size = fmax(fabs(low), fabs(high));
    if (high - low > fmax(1e-7 * size, 1 / LARGEST))
        return (Extent){low, high};
    double margin = log || size > 1 / LARGEST ? 0.1 * size : 1;
    return (Extent){low - margin, high + margin};
}

Ruler ruler_lay_out(const Scale *scale, Extent data, bool pad, double start_px, double end_px,
                    double spacing_px)
{
    bool given = scale->min < scale->max && isfinite(scale->max - scale->min);
    Extent range = widen(given ? (Extent){scale->min, scale->max} : data, scale->log);
    Ruler ruler = {.log = scale->log,
                   .min = range.low,
                   .max = range.high,
                   .start_px = start_px,
                   .end_px = end_px};
    double labels = fmax(fabs(end_px - start_px) / spacing_px, 2);
    double step = scale->step > 0 ? scale->step : round_step((range.high - range.low) / labels);
    if (pad && !given && scale->log) {
        double margin = pow(range.high / range.low, 0.05);
        ruler.min /= margin;
        ruler.max *= margin;
    } else if (pad && !given) {
        /* A sliver of noise below zero is not worth a whole step. */
        double sliver = 0.03 * (range.high - range.low);
        ruler.min = fmin(floor((range.low + sliver) / step) * step, range.low - sliver);
        ruler.max = fmax(ceil((range.high - sliver) / step) * step, range.high + sliver);
    }
    if (scale->log && ruler.max >= 8 * ruler.min)
        add_log_ticks(&ruler, labels);
    else
        add_even_ticks(&ruler, step);
    return ruler;
}

double ruler_place(const Ruler *ruler, double value)
{
    if (!isfinite(value) || (ruler->log && value <= 0))
        return NAN;
    double share = ruler->log ? log(value / ruler->min) / log(ruler->max / ruler->min)
                              : (value - ruler->min) / (ruler->max - ruler->min);
    return CLAMP(ruler->start_px + share * (ruler->end_px - ruler->start_px), -FAR_PX, FAR_PX);
}
