#include "drivers/files/common/timing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/names.h"
#include "dsp/compensation/sensor.h"

#define MAX_RATE_DIGITS 12
#define MIN_UNNAMED_ROWS 3
#define NOTABLE_DOUBT 1e-3
#define NOTABLE_STEP_DOUBT 1e-4
#define MAX_DOUBT 0.05
/* Times with no unit are seconds, unless they give so low a rate that they may be milliseconds. */
#define SURELY_SECONDS_HZ 500
#define LIKELY_SECONDS_HZ 90

/* All that bears on the rate. */
typedef struct {
    const char *name;
    Source *source;
    size_t index;
    Column *column;
    Timeline *timeline;
    const Decimal *times;
    size_t count;
    double header_hz, given_hz;
} Clues;

typedef struct {
    size_t late, early; /* rows that are off the even pace */
    size_t falls;
} Misfits;

static Misfits count_misfits(Timeline timeline, const Decimal *times, size_t count)
{
    Misfits misfits = {0};
    for (size_t i = 0; i < count; i++) {
        double late = timeline_follow(&timeline, &times[i]);
        misfits.late += late > 0;
        misfits.early += late < 0;
        misfits.falls += i > 0 && times[i].value < times[i - 1].value;
    }
    return misfits;
}

/* No signal rises as evenly as a clock does. */
static bool is_clock(const Timing *timing, Misfits misfits, size_t count)
{
    return count >= MIN_UNNAMED_ROWS && misfits.late + misfits.early <= count / 8 &&
           misfits.falls <= (timing->counts ? 1 : count / 100) &&
           timing->timeline.doubt < MAX_DOUBT;
}

/* Such times say when a computer received the samples, and not when they were taken. */
static bool is_jittered(Misfits misfits, size_t count)
{
    return misfits.falls == 0 && misfits.early > MAX(count / 100, MIN_UNNAMED_ROWS);
}

/* Ever less round rates near this one: people choose a round rate, and cards a round period. */
static double candidate_rate(double rate_hz, int rank)
{
    int digits = 1 + rank / 2;
    return rank % 2 ? to_digits(1 / to_digits(1 / rate_hz, MAX(digits - 1, 1)), 15)
                    : to_digits(rate_hz, digits);
}

/* The roundest rate that fits the times as well as the measured one does. */
static double roundest_rate(const Clues *clues, double unit_s)
{
    const Timeline *timeline = clues->timeline;
    double rate_hz = 1 / (timeline->step * unit_s);
    double limit =
        0.05 + 1.1 * timeline_strain(timeline, timeline->step, clues->times, clues->count);
    for (int rank = 0; rank < 2 * MAX_RATE_DIGITS; rank++) {
        double round_hz = candidate_rate(rate_hz, rank);
        if (fabs(round_hz / rate_hz - 1) <= 2 * timeline->doubt &&
            timeline_strain(timeline, 1 / (round_hz * unit_s), clues->times, clues->count) <= limit)
            return round_hz;
    }
    return rate_hz;
}

static bool adopt(const Clues *clues, double rate_hz, double unit_s)
{
    clues->source->info.layout.sample_rate_hz = rate_hz;
    clues->timeline->step = 1 / (rate_hz * unit_s);
    clues->column->coefficients[1] = unit_s;
    strcpy(clues->column->unit, "s");
    return true;
}

/* The column's unit in seconds, if the column agrees with this rate; otherwise 0. */
static double agreeing_unit(const Clues *clues, double rate_hz, double tolerance)
{
    static const double units_s[] = {1, 1e-3, 1e-6, 1e-9};
    bool known = strcmp(clues->column->unit, "s") == 0;
    for (size_t i = 0; i < COUNT_OF(units_s); i++) {
        double unit_s = known ? clues->column->coefficients[1] : units_s[i];
        if (fabs(rate_hz * clues->timeline->step * unit_s - 1) <= tolerance)
            return unit_s;
    }
    return 0;
}

/* For a column whose unit no stated rate confirms. */
static bool trust_unit(const Clues *clues, double rate_hz, Error *error)
{
    const char *unit = clues->column->unit;
    if (strcmp(unit, "s") == 0 || (!unit[0] && rate_hz >= SURELY_SECONDS_HZ))
        return true;
    if (unit[0] || rate_hz < LIKELY_SECONDS_HZ)
        return error_set(
            error,
            "%s: the time goes up by %.6g a row, in a unit that is not known: head the "
            "column \"Time [s]\" or \"Time [ms]\", or set source.sample_rate_hz to match",
            clues->name, clues->timeline->step);
    source_notify(clues->source,
                  "%s: the time has no unit, and is taken as seconds, which gives only %.6g Hz: if "
                  "that is wrong, set source.sample_rate_hz",
                  clues->name, rate_hz);
    return true;
}

static bool settle_rate(const Clues *clues, Error *error)
{
    double stated_hz = clues->header_hz > 0 ? clues->header_hz : clues->given_hz;
    double doubt = clues->timeline->doubt;
    double unit_s = agreeing_unit(clues, stated_hz, MIN(2 * doubt, 0.5));
    if (unit_s > 0)
        return adopt(clues, stated_hz, unit_s);
    if (doubt > MAX_DOUBT)
        return error_set(error,
                         "%s: the times are too few, too coarse or too uneven to give the sample "
                         "rate: set source.sample_rate_hz to match them, or delete their column",
                         clues->name);

    /* A stated rate may just be rounded. */
    unit_s = agreeing_unit(clues, stated_hz, NOTABLE_DOUBT);
    bool confirmed = unit_s > 0;
    unit_s = confirmed ? unit_s : clues->column->coefficients[1];
    double rate_hz = roundest_rate(clues, unit_s);
    if (!confirmed && !trust_unit(clues, rate_hz, error))
        return false;
    if (!confirmed && clues->header_hz > 0)
        source_notify(
            clues->source,
            "%s: the header says %.9g Hz, but the time column gives %.9g Hz, which is used",
            clues->name, clues->header_hz, rate_hz);
    else if (doubt > NOTABLE_DOUBT)
        source_notify(clues->source,
                      "%s: the times give a rate of %.9g Hz, but only to within %.1g %%: set "
                      "source.sample_rate_hz if you know it",
                      clues->name, rate_hz, 100 * doubt);
    return adopt(clues, rate_hz, unit_s);
}

/* Returns whether a column that only looks like the time agrees with the rate that is stated. One
 * with a name of its own, such as Position, must do so in seconds. */
static bool confirm_guess(const Clues *clues, bool foreign, double stated_hz)
{
    double step = clues->timeline->step, doubt = MIN(2 * clues->timeline->doubt, 0.5);
    double unit_s = agreeing_unit(clues, stated_hz, MAX(doubt, NOTABLE_DOUBT));
    if (unit_s == 0 || (foreign && unit_s != 1)) {
        source_notify(
            clues->source,
            "%s: column %zu rises evenly, as the time would at %.6g Hz. It does not say that "
            "it is the time, so the rate that is stated is used, %.9g Hz",
            clues->name, clues->index, 1 / step, stated_hz);
        return false;
    }
    bool exact = agreeing_unit(clues, stated_hz, doubt) > 0;
    adopt(clues, stated_hz, unit_s);
    if (!exact)
        clues->timeline->step = step;
    return true;
}

bool timing_choose(Timing *timing, const ScanLayout *layout, uint64_t skipped)
{
    *timing = (Timing){0};
    if (layout->column_count == 1)
        return false;
    for (size_t k = 0; k < layout->column_count; k++)
        if (!(skipped >> k & 1) && names_is_time(&layout->columns[k])) {
            *timing = (Timing){.named = true, .column = k};
            return true;
        }
    const Column *first = &layout->columns[0];
    timing->foreign = first->name[0];
    if (!(skipped & 1) && !first->unit[0] && first->name[0] != 'F' && first->name[0] != 'f' &&
        !cell_ends_with(cell_of(first->name), "mm"))
        return true;
    Cell rest;
    for (size_t k = 0; k < layout->column_count; k++)
        if (!(skipped >> k & 1) && names_hint_at_time(&layout->columns[k], &rest)) {
            *timing = (Timing){.foreign = true, .column = k};
            return true;
        }
    return false;
}

bool timing_settle(Timing *timing, const Decimal *times, size_t count, const char *name,
                   double given_hz, Source *source, Error *error)
{
    double *scratch = calloc(count + 1, sizeof *scratch);
    if (!scratch)
        return error_out_of_memory(error);
    bool rises = timeline_fit(&timing->timeline, times, count, scratch);
    free(scratch);
    ScanLayout *layout = &source->info.layout;
    Column *column = &layout->columns[timing->column];
    if (!rises) {
        if (timing->named)
            source_notify(source, "%s: the times in column %zu do not rise, so they show no gaps",
                          name, timing->column);
        return true;
    }
    Clues clues = {name,  source, timing->column,         column,  &timing->timeline,
                   times, count,  layout->sample_rate_hz, given_hz};
    Misfits misfits = count_misfits(timing->timeline, times, count);
    timing->counts = !column->unit[0] && timing->timeline.step == 1;
    timing->followed =
        timing->named ? !is_jittered(misfits, count) : is_clock(timing, misfits, count);
    if (timing->named && !timing->followed)
        source_notify(
            source,
            "%s: the times in column %zu are too uneven to give the rate or to show gaps, so "
            "the rows are taken as evenly spaced. On average they go up by %.6g a row",
            name, timing->column, (times[count - 1].value - times[0].value) / (double)(count - 1));
    if (!timing->followed || timing->counts)
        return true;
    double stated_hz = clues.header_hz > 0 ? clues.header_hz : given_hz;
    if (!timing->named && stated_hz > 0) {
        timing->followed = confirm_guess(&clues, timing->foreign, stated_hz);
        return true;
    }
    if (!settle_rate(&clues, error))
        return false;
    if (timing->foreign)
        source_notify(
            source,
            "%s: column %zu, \"%s\", rises evenly and is taken as the time, which gives %.9g "
            "Hz: if that is wrong, set source.sample_rate_hz",
            name, timing->column, column->name, layout->sample_rate_hz);
    return true;
}

bool timing_follow(Timing *timing, const Decimal *time, double rate_hz, uint64_t *missing,
                   Error *error)
{
    double late = timeline_follow(&timing->timeline, time);
    /* A counter of 16 bits wraps, and its timeline has gone back with it. */
    if (timing->counts && time->value - late == UINT16_MAX + 1 && time->value == 0)
        late = 0;
    if (late == 0 || (late > 0 && late <= TIMING_MAX_GAP_S * rate_hz)) {
        *missing = (uint64_t)late;
        return true;
    }
    *missing = 0;
    return error_set(error, "the time %.12g %s", time->value,
                     late > 0 ? "is more than an hour after the row before: split the file here"
                              : "is too early for rows that are evenly spaced: split the file if "
                                "another recording starts here, or else delete the time column "
                                "and set source.sample_rate_hz");
}

double timing_adopt_step(const Decimal *step, double unit_s, const char *name, double given_hz,
                         Source *source)
{
    double rate_hz = 1 / (step->value * unit_s), *adopted_hz = &source->info.layout.sample_rate_hz;
    double doubt = 1e-12 + 0.5 / fmax(1, (double)step->digits);
    *adopted_hz = rate_hz;
    if (!(rate_hz >= MIN_SAMPLE_RATE_HZ && rate_hz <= MAX_SAMPLE_RATE_HZ))
        return 0;
    /* A step that gives a round rate exactly was not rounded, however few its digits. */
    bool exact = fabs(to_digits(rate_hz, 6) / rate_hz - 1) < 1e-12;
    if (given_hz > 0 && fabs(rate_hz / given_hz - 1) <= doubt) {
        *adopted_hz = given_hz;
        return 0;
    }
    for (int rank = 2 * MAX_RATE_DIGITS; rank-- > 0;)
        if (fabs(rate_hz / candidate_rate(rate_hz, rank) - 1) <= (exact ? 1e-12 : doubt))
            *adopted_hz = candidate_rate(rate_hz, rank);
    if (!exact && doubt > NOTABLE_STEP_DOUBT)
        source_notify(source,
                      "%s: the time step in its header gives a rate of %.9g Hz, but only to within "
                      "%.1g %%: set source.sample_rate_hz if you know it",
                      name, *adopted_hz, 100 * doubt);
    return exact ? 0 : doubt;
}
