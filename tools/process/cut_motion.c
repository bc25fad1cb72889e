#include "tools/process/cut_motion.h"

#include "base/macros.h"
#include "tools/common/report/plot.h"

#define UNSURE_SPEED (FLAG_UNLOCKED | FLAG_TRANSIENT)

/* What the trends hold of a revolution. Its time counts from the start of the cut. */
enum {
    LANE_TIME,
    LANE_RPM,
    LANE_UNSURE_RPM
};
enum {
    LANE_HEADING = LANE_TIME + 1,
    LANE_ENTRY,
    LANE_EXIT
};

void cut_motion_start(CutMotion *motion, double start_s)
{
    motion->start_s = start_s;
    trend_reset(&motion->speed);
    trend_reset(&motion->path);
}

void cut_motion_add(CutMotion *motion, const Revolution *revolution)
{
    float time_s = (float)(revolution->time_s - motion->start_s);
    Force speed = {time_s, NAN, NAN, NAN};
    speed[revolution->flags & UNSURE_SPEED ? LANE_UNSURE_RPM : LANE_RPM] =
        (float)(60 / revolution->duration_s);
    trend_add(&motion->speed, revolution->number - 1, &speed, 1);
    const Toolpath *toolpath = &revolution->toolpath;
    Force path = {time_s, (float)toolpath->heading_deg, (float)toolpath->entry_deg,
                  (float)toolpath->exit_deg};
    trend_add(&motion->path, revolution->number - 1, &path, 1);
}

static void read_columns(CutMotion *motion, const Trend *trend)
{
    for (size_t lane = 0; lane < FORCE_LANES; lane++)
        trend_read(trend, lane, motion->columns[2 * lane], motion->columns[2 * lane + 1]);
    for (size_t i = 0; i < trend->count; i++)
        motion->columns[2 * LANE_TIME][i] += motion->start_s;
}

static Series envelope_of(const CutMotion *motion, const Trend *trend, size_t lane,
                          const char *label, Colour colour)
{
    return (Series){label,
                    SERIES_ENVELOPE,
                    colour,
                    trend->count,
                    motion->columns[2 * LANE_TIME],
                    .y = motion->columns[2 * lane],
                    .y_high = motion->columns[2 * lane + 1]};
}

/* The wild speeds of entry and exit would flatten the wander, so they may run off the scale. */
static Scale speed_scale(const Series *steady)
{
    double low = NAN, high = NAN;
    for (size_t i = 0; i < steady->count; i++) {
        low = fmin(low, steady->y[i]);
        high = fmax(high, steady->y_high[i]);
    }
    double margin = fmax((high - low) / 2, high / 2000);
    return (Scale){"Speed (rpm)", .min = low - margin, .max = high + margin};
}

static void plot_speed(CutMotion *motion, const CutSummary *cut, FILE *out)
{
    read_columns(motion, &motion->speed);
    bool unsure = cut->flags & UNSURE_SPEED;
    Series series[] = {
        envelope_of(motion, &motion->speed, LANE_RPM, unsure ? "Steady" : NULL, COLOUR_BLACK),
        envelope_of(motion, &motion->speed, LANE_UNSURE_RPM, "Less sure", COLOUR_WARNING),
    };
    report_plot(out, &(Plot){.title = "Spindle speed",
                             .size = PLOT_HALF,
                             .x = {"Time (s)", .min = cut->start_s, .max = cut->end_s},
                             .y = speed_scale(&series[0]),
                             .series = series,
                             .series_count = unsure ? 2 : 1});
}

static void plot_path(CutMotion *motion, const CutSummary *cut, FILE *out)
{
    read_columns(motion, &motion->path);
    Series series[] = {
        envelope_of(motion, &motion->path, LANE_ENTRY, "Entry", COLOUR_PURPLE),
        envelope_of(motion, &motion->path, LANE_EXIT, "Exit", COLOUR_GREY),
        envelope_of(motion, &motion->path, LANE_HEADING, "Heading", COLOUR_BLACK),
    };
    bool known = false;
    for (size_t i = 0; i < motion->path.count; i++)
        known |= isfinite(motion->columns[2 * LANE_HEADING][i]);
    if (known)
        report_plot(out, &(Plot){.title = "Toolpath",
                                 .caption = "The feed's heading, and where a tooth enters and "
                                            "leaves the cut, from the force of each revolution.",
                                 .x = {"Time (s)", .min = cut->start_s, .max = cut->end_s},
                                 .y = {.label = "Angle (\u00b0)"},
                                 .series = series,
                                 .series_count = COUNT_OF(series)});
}

void cut_motion_plot(CutMotion *motion, const CutSummary *cut, FILE *out)
{
    plot_speed(motion, cut, out);
    plot_path(motion, cut, out);
}
