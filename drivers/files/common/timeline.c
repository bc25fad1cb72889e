#include "drivers/files/common/timeline.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "base/macros.h"

/* The share of a small misfit that is put down to a drifting clock. */
#define DRIFT_GAIN (1.0 / 16)
#define MAX_HIDDEN_STEPS 0.2
#define MAX_STEP 1e20 /* far beyond any clock, and safe to square */
#define REFINEMENTS 3

/* The power of ten to which a time was rounded. Zeros at the end may have been dropped, so a time
 * counts as having as many digits as any other, unless that is finer than the column ever gets. */
static int rounded_place(Timeline *timeline, const Decimal *time)
{
    if (time->digits == 0)
        return timeline->finest_place;
    uint64_t digits = time->digits;
    int place = time->exponent, count = 1;
    for (; digits % 10 == 0; digits /= 10)
        place++;
    for (uint64_t power = 10; count < 19 && power <= digits; power *= 10)
        count++;
    timeline->finest_place = MIN(timeline->finest_place, place);
    timeline->most_digits = MAX(timeline->most_digits, count);
    return MAX(timeline->finest_place, place + count - timeline->most_digits);
}

static double resolution(Timeline *timeline, const Decimal *time)
{
    static const double places[] = {1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10};
    int place = rounded_place(timeline, time);
    return place <= 0 && -place < (int)COUNT_OF(places) ? places[-place] : exp10(place);
}

/* What arithmetic in doubles may have added to a time. */
static double noise(double time)
{
    return 4 * DBL_EPSILON * fabs(time);
}

static bool is_multiple(double value, double unit, double tolerance)
{
    double count = rint(value / unit);
    return count >= 1 && fabs(value - count * unit) <= tolerance;
}

/* How far printing may have moved a time. A step of whole digits is printed without rounding, so
 * that even one lost row shows. */
static double rounding_margin(Timeline *timeline, const Decimal *time)
{
    double digit = resolution(timeline, time);
    return is_multiple(timeline->step, digit, 1e-9 * timeline->step) ? 0 : digit / 2;
}

/* Both are in steps. Rounding hides part of a gap: very coarse times show only the least that was
 * lost, and the rest shows at their next tick. */
static double steps_late(double misfit, double margin)
{
    return rint(misfit > 0 ? misfit + MIN(margin, MAX_HIDDEN_STEPS) : misfit);
}

__attribute__((noinline)) static double weigh_time(Timeline *timeline, const Decimal *time)
{
    double step = timeline->step;
    double margin = rounding_margin(timeline, time) + noise(time->value);
    if (!timeline->started) {
        timeline->started = true;
        timeline->origin = time->value;
        timeline->earliest = -margin;
        timeline->latest = margin;
    }
    double elapsed = time->value - timeline->origin, low = elapsed - margin,
           high = elapsed + margin;
    double misfit = MAX(low - timeline->latest, 0) + MIN(high - timeline->earliest, 0);
    if (misfit == 0) {
        timeline->earliest = MAX(timeline->earliest, low);
        timeline->latest = MIN(timeline->latest, high);
        return 0;
    }
    double late = steps_late(misfit / step, margin / step);
    timeline->strain += late != 0 ? 1 : fabs(misfit) / step;
    double bound = misfit > 0 ? timeline->latest : timeline->earliest;
    timeline->earliest = timeline->latest = bound + (late != 0 ? late * step : DRIFT_GAIN * misfit);
    return late;
}

double timeline_follow(Timeline *timeline, const Decimal *time)
{
    timeline->earliest += timeline->step;
    timeline->latest += timeline->step;
    /* Most times are just where they are due, and need no closer look. */
    double slack = timeline->step / 16, elapsed = time->value - timeline->origin;
    bool due = timeline->started && elapsed <= timeline->earliest + slack &&
               elapsed >= timeline->latest - slack;
    return due || isnan(time->value) ? 0 : weigh_time(timeline, time);
}

typedef struct {
    const Decimal *times;
    size_t count;
    double *scratch; /* `count` of them */
} TimeColumn;

static int compare(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* The median rise over `lag` rows, which a few gaps do not disturb. */
static double usual_rise(const TimeColumn *series, size_t lag)
{
    size_t count = 0, stride = (series->count / 1000) | 1;
    for (size_t i = lag; i < series->count; i += stride) {
        double rise = series->times[i].value - series->times[i - lag].value;
        if (isfinite(rise))
            series->scratch[count++] = rise;
    }
    qsort(series->scratch, count, sizeof *series->scratch, compare);
    return count > 0 ? series->scratch[(count - 1) / 2] : 0;
}

/* Whether every row is a whole number of steps after the last. Double steps that come regularly
 * are not lost rows, but a step that is a little more than one digit. */
static bool fit_exact(Timeline *timeline, const TimeColumn *series, double digit)
{
    double step = usual_rise(series, 1), steps = 0, span = 0, tolerance = 0;
    size_t jumps = 0, regular = 0, last_jump = 0, last_spacing = 0;
    for (size_t i = 1; i < series->count && step > 0; i++) {
        double rise = series->times[i].value - series->times[i - 1].value;
        if (isnan(rise) || rise < 0)
            continue;
        tolerance = MAX(tolerance, 1e-9 * step + noise(series->times[i].value));
        double count = rint(rise / step);
        if (!is_multiple(rise, step, count * tolerance))
            return false;
        if (count == 1) {
            steps++;
            span += rise;
        } else {
            size_t spacing = i - last_jump;
            regular += count == 2 && spacing + 1 >= last_spacing && spacing <= last_spacing + 1;
            jumps++;
            last_jump = i;
            last_spacing = spacing;
        }
    }
    if (steps == 0 || (step < 1.5 * digit && regular >= 3 && 2 * regular > jumps))
        return false;
    timeline->step = span / steps;
    timeline->doubt = 1e-9 + tolerance / span;
    return true;
}

/* The best guess at the true time of row `i`. Of the rows that show the same coarse time only the
 * first says much, by being just past the tick; the others give NaN. */
static double true_time(Timeline *timeline, const TimeColumn *series, size_t i)
{
    double time = series->times[i].value;
    double excess = resolution(timeline, &series->times[i]) - timeline->step;
    if (excess <= timeline->step / 2)
        return time;
    bool tick = series->scratch[i] == 0 && time > series->times[i - 1].value;
    return tick ? time - excess / 2 : NAN;
}

/* Least squares, with one slope and a fresh offset for each run. */
static void fit_runs(Timeline *timeline, const TimeColumn *series, double digit)
{
    double sxx = 0, sxy = 0, syy = 0, used = 0, longest = 0;
    double n = 0, mean_x = 0, mean_y = 0, first_x = 0, first_y = 0;
    for (size_t i = 0; i < series->count; i++) {
        if (series->scratch[i] != 0)
            n = mean_x = mean_y = 0;
        /* Only the misfit to the step so far is summed, which keeps the sums small. */
        double x = (double)i, y = true_time(timeline, series, i) - timeline->step * x;
        if (isnan(y))
            continue;
        if (n++ == 0) {
            first_x = x;
            first_y = y;
        }
        y -= first_y;
        double dx = x - mean_x, dy = y - mean_y;
        mean_x += dx / n;
        mean_y += dy / n;
        sxx += dx * (x - mean_x);
        sxy += dx * (y - mean_y);
        syy += dy * (y - mean_y);
        used++;
        longest = MAX(longest, x - first_x);
    }
    if (sxx == 0)
        return;
    timeline->step += sxy / sxx;
    double scatter = sqrt(12 * MAX(syy - sxy * sxy / sxx, 0) / used);
    timeline->doubt = 1e-9 + MAX(scatter, MIN(digit, timeline->step)) / (longest * timeline->step);
}

/* Marks the first row of each run in `scratch`, and returns whether a mark changed. A gap that is
 * shorter than a digit shows only against a step that is nearly right. */
static bool mark_runs(const Timeline *timeline, const TimeColumn *series, bool nearly_right)
{
    Timeline trial = *timeline;
    double step = timeline->step, slack = nearly_right ? MIN(timeline->doubt, 0.05) : 0.05;
    bool changed = false;
    for (size_t i = 0; i < series->count; i++) {
        const Decimal *time = &series->times[i];
        double rise = i > 0 ? time->value - time[-1].value : -1;
        double most = MAX(1.5 * step, (1 + slack) * step + resolution(&trial, time));
        bool gap = nearly_right && timeline_follow(&trial, time) > 0;
        bool starts = gap || rise < 0 || rise > most;
        changed |= starts != (series->scratch[i] != 0);
        series->scratch[i] = starts;
    }
    return changed;
}

static void fit_rounded(Timeline *timeline, const TimeColumn *series, double digit)
{
    size_t lag = 1;
    while (usual_rise(series, lag) < 32 * digit && 4 * lag < series->count)
        lag *= 2;
    timeline->step = usual_rise(series, lag) / (double)lag;
    for (int pass = 0; pass <= REFINEMENTS && timeline->step > 0; pass++) {
        if (!mark_runs(timeline, series, pass > 0) && pass > 0)
            break;
        fit_runs(timeline, series, digit);
    }
}

bool timeline_fit(Timeline *timeline, const Decimal *times, size_t count, double *scratch)
{
    *timeline = (Timeline){.doubt = 1, .finest_place = INT_MAX};
    TimeColumn series = {times, count, scratch};
    for (size_t i = 0; i < count; i++)
        rounded_place(timeline, &times[i]);
    double digit = count > 0 ? resolution(timeline, &times[count / 2]) : 0;
    if (!fit_exact(timeline, &series, digit))
        fit_rounded(timeline, &series, digit);
    return timeline->step > 1 / MAX_STEP && timeline->step < MAX_STEP;
}

double timeline_strain(const Timeline *timeline, double step, const Decimal *times, size_t count)
{
    Timeline trial = *timeline;
    trial.step = step;
    for (size_t i = 0; i < count; i++)
        timeline_follow(&trial, &times[i]);
    return trial.strain;
}
