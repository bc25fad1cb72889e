#include "tools/process/cut_page.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "tools/common/report/plot.h"
#include "tools/common/report/report.h"
#include "tools/process/angle_map.h"
#include "tools/process/cut_motion.h"
#include "tools/process/cut_spectrum.h"
#include "tools/process/sampler.h"

#define SHOWN_REVOLUTIONS 2
#define SHOWN_SAMPLES 600 /* of a cut that has no revolutions */
#define COLUMNS (3 * AXES)

struct CutPage {
    const RunInfo *run;
    Sampler sampler;
    CutMotion motion;
    AngleMap angle_map;
    CutSpectrum *spectrum;
    double *columns[COLUMNS]; /* the numbers of the plot in hand */
    double numbers[];
};

static const char *const flag_meanings[] = {
    "A channel was at the end of its range, so the force is wrong there. Choose a larger range.",
    "Samples are missing. The force that depends on them is left blank.",
    "It lies at an end of the recording, or its angle zero was still provisional.",
    "Speed and angle were carried on from neighbours. This is usual at the first and last touch.",
    "The force was changing, as at entry and exit, and the angle is less sure.",
    "No zero was taken off, so the force includes the amplifier's offset.",
    "The force does not fit the stated tool and cut. Check those settings and the axes' signs.",
    "The force leaves the speed or the angle zero in doubt. The warnings say which.",
    "The zero may have drifted by over 5 % of the force. Record more air, and use --two-pass.",
    "The sensor's modes have moved. Tap it again, or use --two-pass.",
};
_Static_assert(COUNT_OF(flag_meanings) == FLAG_COUNT, "each flag needs its meaning");

const char *force_label(size_t axis)
{
    static const char *const labels[AXES] = {"Fx", "Fy", "Fz"};
    return labels[axis];
}

const char *compensation_label(const Settings *settings)
{
    if (settings->compensation.method == COMPENSATION_LOWPASS)
        return "Low-pass";
    bool known = sensor_is_known(&settings->sensor, NULL);
    return settings->compensation.method == COMPENSATION_INVERSE && known ? "Inverse FRF" : NULL;
}

CutPage *cut_page_create(const RunInfo *run, Error *error)
{
    size_t length = MAX(STRETCH_SAMPLES, run->points + 1);
    CutPage *page = calloc(1, sizeof *page + COLUMNS * length * sizeof(double));
    if (!page) {
        error_out_of_memory(error);
        return NULL;
    }
    page->run = run;
    for (size_t i = 0; i < COLUMNS; i++)
        page->columns[i] = page->numbers + i * length;
    if ((page->spectrum = cut_spectrum_create(run, error)))
        return page;
    free(page);
    return NULL;
}

void cut_page_start(CutPage *page, uint64_t sample)
{
    sampler_start(&page->sampler, sample);
    cut_motion_start(&page->motion, (double)sample / page->run->sample_rate_hz);
    angle_map_reset(&page->angle_map);
}

void cut_page_add_forces(CutPage *page, const ForceBlock *block, Pipeline *pipeline)
{
    sampler_add(&page->sampler, block, pipeline);
}

void cut_page_add_revolution(CutPage *page, const Revolution *revolution)
{
    cut_motion_add(&page->motion, revolution);
    angle_map_add(&page->angle_map, revolution);
}

static int force_decimals(const CutSummary *cut)
{
    double largest_n = 0;
    for (size_t axis = 0; axis < AXES; axis++)
        largest_n = fmax(largest_n, fabs(cut->mean_n[axis]));
    for (size_t i = 0; cut->revolutions && i < cut->tooth_count; i++)
        largest_n = fmax(largest_n, cut->teeth[i].resultant_n);
    return report_decimals(largest_n, 4);
}

static void write_figures(const CutPage *page, const CutSummary *cut, FILE *out)
{
    static const char *const mean_labels[AXES] = {"Mean Fx", "Mean Fy", "Mean Fz"};
    static const char *const moment_labels[AXES] = {"Mean Mx", "Mean My", "Mean Mz"};
    KeyFigure figures[3 + 2 * AXES + 4] = {
        {"Duration", cut->end_s - cut->start_s, 3, "s", NULL},
        {"Speed", cut->revolutions ? cut->rpm : NAN, 1, "rpm", NULL},
        {"Revolutions", (double)cut->revolutions, 0, NULL, NULL},
    };
    size_t count = 3;
    for (size_t axis = 0; axis < AXES; axis++)
        if (page->run->pipeline.has_axis[axis])
            figures[count++] =
                (KeyFigure){mean_labels[axis], cut->mean_n[axis], force_decimals(cut), "N", NULL};
    for (size_t axis = 0; axis < AXES; axis++)
        if (cut->has_moment[axis])
            figures[count++] =
                (KeyFigure){moment_labels[axis], cut->mean_nm[axis],
                            report_decimals(cut->mean_nm[axis], 3), "N\u00b7m", NULL};
    const KeyFigure if_known[] = {
        {"Heading", cut->revolutions ? cut->toolpath.heading_deg : NAN, 0, "\u00b0", NULL},
        {"Entry", cut->revolutions ? cut->toolpath.entry_deg : NAN, 0, "\u00b0", NULL},
        {"Exit", cut->revolutions ? cut->toolpath.exit_deg : NAN, 0, "\u00b0", NULL},
        {"Mean power", cut->mean_power_w, report_decimals(cut->mean_power_w, 3), "W", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(if_known); i++)
        if (isfinite(if_known[i].value))
            figures[count++] = if_known[i];
    report_figures(out, figures, count);
}

static void write_air(const CutSummary *cut, FILE *out)
{
    if (cut->flags & FLAG_UNZEROED)
        return;
    ShortString hum = {""};
    if (cut->hum_hz > 0)
        hum = short_string_of(
            " Mains hum of %.2g N RMS at %.2f Hz was taken off with it.",
            hypot(hypot(cut->hum_n[AXIS_X], cut->hum_n[AXIS_Y]), cut->hum_n[AXIS_Z]), cut->hum_hz);
    report_paragraph(out, "The zero has a standard deviation of %.2g N.%s", cut->zero_sd_n,
                     hum.text);
}

static void write_plateaus(const CutPage *page, const CutSummary *cut, FILE *out)
{
    static const char *const headings[] = {"\tPlateau",   "From (s)",    "To (s)", "Mean Fx (N)",
                                           "Mean Fy (N)", "Mean Fz (N)", NULL};
    if (cut->stand_in_s[1] > 0)
        report_paragraph(
            out,
            "The cut has no plateau at its usual force, so its mean is that from %.2f to %.2f s.",
            cut->stand_in_s[0], cut->stand_in_s[1]);
    if (cut->plateau_count < 2)
        return;
    ReportTable table = report_table_begin(out, headings);
    for (size_t i = 0; i < cut->plateau_count; i++) {
        const Plateau *plateau = &cut->plateaus[i];
        report_table_text(&table, "%zu", i + 1);
        report_table_number(&table, plateau->start_s, 2);
        report_table_number(&table, plateau->end_s, 2);
        for (size_t axis = 0; axis < AXES; axis++)
            report_table_number(&table,
                                page->run->pipeline.has_axis[axis] ? plateau->mean_n[axis] : NAN,
                                force_decimals(cut));
    }
    report_table_end(&table);
}

/* The point at 360 degrees repeats the first. */
static Series against_angle(const CutSummary *cut, Colour colour, const double *y)
{
    return (Series){
        .colour = colour, .count = cut->points + 1, .x_step = 360.0 / (double)cut->points, .y = y};
}

static void plot_mean(CutPage *page, const CutSummary *cut, FILE *out)
{
    Series series[2 * AXES];
    size_t count = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!page->run->pipeline.has_axis[axis])
            continue;
        double *mean = page->columns[axis], *low = page->columns[AXES + axis];
        double *high = page->columns[2 * AXES + axis];
        for (size_t i = 0; i <= cut->points; i++) {
            mean[i] = cut->mean[i % cut->points][axis];
            low[i] = mean[i] - cut->spread[i % cut->points][axis];
            high[i] = mean[i] + cut->spread[i % cut->points][axis];
        }
        series[count] = against_angle(cut, (Colour)axis, low);
        series[count].style = SERIES_BAND;
        series[count++].y_high = high;
        series[count] = against_angle(cut, (Colour)axis, mean);
        series[count++].label = force_label(axis);
    }
    static const char *const zeros[] = {
        [ANGLE_ZERO_ONSET] =
            "the tooth with the largest force starts to cut, which is not the tool's own angle",
        [ANGLE_ZERO_TOOL] = "the tip of the largest tooth points along +y",
        [ANGLE_ZERO_TACHO] = "the tacho gives a pulse",
    };
    char caption[256];
    snprintf(caption, sizeof caption,
             "The mean of %" PRIu64 " revolution%s, shaded one standard deviation either way. At "
             "0\u00b0 %s.",
             cut->averaged, cut->averaged == 1 ? "" : "s", zeros[cut->angle_zero]);
    report_plot(out, &(Plot){.title = "Mean revolution",
                             .caption = caption,
                             .x = {"Angle (\u00b0)", .max = 360, .step = 30},
                             .y = {.label = "Force (N)"},
                             .series = series,
                             .series_count = count});
}

static void plot_tool_frame(CutPage *page, const CutSummary *cut, FILE *out)
{
    bool any = false;
    for (size_t i = 0; cut->tool_frame && i <= cut->points; i++) {
        page->columns[0][i] = cut->tool_frame[i % cut->points][TOOL_TANGENTIAL];
        page->columns[1][i] = cut->tool_frame[i % cut->points][TOOL_RADIAL];
        any |= isfinite(page->columns[0][i]);
    }
    if (!any)
        return;
    Series series[] = {against_angle(cut, COLOUR_PURPLE, page->columns[0]),
                       against_angle(cut, COLOUR_GREY, page->columns[1])};
    series[0].label = "Tangential";
    series[1].label = "Radial";
    report_plot(out, &(Plot){.title = "Force on the tooth",
                             .caption = "Measured, with no force law, and blank where teeth cut "
                                        "together. means.csv also has torque and power.",
                             .x = {"Angle (\u00b0)", .max = 360, .step = 30},
                             .y = {.label = "Force (N)"},
                             .series = series,
                             .series_count = COUNT_OF(series)});
}

static void plot_resultant(CutPage *page, const CutSummary *cut, FILE *out)
{
    double *resultant = page->columns[0];
    for (size_t i = 0; i <= cut->points; i++)
        resultant[i] = sqrtf(force_dot(cut->mean[i % cut->points], cut->mean[i % cut->points]));
    Series series = against_angle(cut, COLOUR_PURPLE, resultant);
    report_plot(out, &(Plot){.title = "Resultant of the mean revolution",
                             .size = PLOT_HALF,
                             .polar = true,
                             .y = {.label = "Force (N)"},
                             .series = &series,
                             .series_count = 1});
}

/* The one that compensation changes most or, with none, the strongest. */
static size_t axis_to_show(const Passage *block, const bool has_axis[AXES], bool compensated)
{
    Force change = {0};
    for (size_t i = 0; i < block->count; i++) {
        Force difference = compensated ? block->reading[i] - block->force[i] : block->force[i];
        if (isfinite(force_sum(difference)))
            change += difference * difference;
    }
    size_t most = has_axis[AXIS_X] ? AXIS_X : has_axis[AXIS_Y] ? AXIS_Y : AXIS_Z;
    for (size_t axis = most + 1; axis < AXES; axis++)
        if (has_axis[axis] && change[axis] > change[most])
            most = axis;
    return most;
}

static void plot_compensation(CutPage *page, const CutSummary *cut, FILE *out)
{
    double rate_hz = page->run->sample_rate_hz;
    double wanted = cut->revolutions ? SHOWN_REVOLUTIONS * 60 / cut->rpm * rate_hz : SHOWN_SAMPLES;
    Passage block = sampler_finish(&page->sampler, (uint64_t)llround(cut->end_s * rate_hz),
                                   (size_t)fmin(wanted + 2, STRETCH_SAMPLES));
    if (!block.count)
        return;
    bool compensated = compensation_label(page->run->settings);
    size_t axis = axis_to_show(&block, page->run->pipeline.has_axis, compensated);
    double *reading = page->columns[0], *force = page->columns[1], step_ms = 1000 / rate_hz;
    for (size_t i = 0; i < block.count; i++) {
        reading[i] = block.reading[i][axis];
        force[i] = block.force[i][axis];
    }
    Series series[] = {
        {"Raw", SERIES_LINE, COLOUR_GREY, block.count, .x_step = step_ms, .y = reading},
        {"Compensated", SERIES_LINE, (Colour)axis, block.count, .x_step = step_ms, .y = force},
    };
    char title[80], time_label[80];
    snprintf(title, sizeof title, compensated ? "Raw and compensated %s" : "%s against time",
             force_label(axis));
    snprintf(time_label, sizeof time_label, "Time (ms) from %.4f s", (double)block.first / rate_hz);
    if (!compensated)
        series[1].label = NULL;
    report_plot(
        out,
        &(Plot){
            .title = title,
            .caption =
                compensated
                    ? "This is the axis on which they differ most."
                    : "The sensor's response was not undone, so any ringing is still in the force.",
            .x = {.label = time_label},
            .y = {.label = "Force (N)"},
            .series = compensated ? series : series + 1,
            .series_count = compensated ? 2 : 1});
}

static void write_teeth(const CutPage *page, const CutSummary *cut, FILE *out)
{
    static const char *const headings[] = {"\tTooth, in cutting order",
                                           "Peak resultant (N)",
                                           "\u00b1 at 95 % (N)",
                                           "Of the largest (%)",
                                           "Peak Fx (N)",
                                           "Peak Fy (N)",
                                           "Peak Fz (N)",
                                           NULL};
    if (!cut->tooth_count) {
        report_paragraph(out, "Set tool.flutes to get each tooth's peak force.");
        return;
    }
    double largest_n = 0;
    for (size_t i = 0; i < cut->tooth_count; i++)
        largest_n = fmax(largest_n, cut->teeth[i].resultant_n);
    int decimals = force_decimals(cut);
    ReportTable table = report_table_begin(out, headings);
    for (size_t i = 0; i < cut->tooth_count; i++) {
        const ToothPeak *tooth = &cut->teeth[i];
        report_table_text(&table, "%zu", i + 1);
        report_table_number(&table, tooth->resultant_n, decimals);
        report_table_number(&table, COVERAGE_95 * cut->tooth_sd_n[i], decimals);
        report_table_number(&table, 100 * tooth->resultant_n / largest_n, 0);
        for (size_t axis = 0; axis < AXES; axis++)
            report_table_number(
                &table, page->run->pipeline.has_axis[axis] ? tooth->axis_n[axis] : NAN, decimals);
    }
    report_table_end(&table);
}

static void write_flags(unsigned flags, const uint64_t revolutions[FLAG_COUNT], FILE *out)
{
    static const char *const headings[] = {"\tFlag", "Revolutions", "\tMeaning", NULL};
    if (!flags)
        return;
    ReportTable table = report_table_begin(out, headings);
    for (unsigned bit = 0; bit < FLAG_COUNT; bit++) {
        if (!(flags & 1U << bit))
            continue;
        report_table_text(&table, "%s", flag_name(bit));
        report_table_number(&table, revolutions[bit] ? (double)revolutions[bit] : NAN, 0);
        report_table_text(&table, "%s", flag_meanings[bit]);
    }
    report_table_end(&table);
}

void cut_page_write(CutPage *page, const CutSummary *cut, const uint64_t flagged[FLAG_COUNT],
                    FILE *out)
{
    report_section(out, "Cut %" PRIu64 ", from %.3f to %.3f s", cut->cut, cut->start_s, cut->end_s);
    write_figures(page, cut, out);
    write_air(cut, out);
    write_plateaus(page, cut, out);
    if (cut->revolutions) {
        plot_mean(page, cut, out);
        write_teeth(page, cut, out);
        plot_tool_frame(page, cut, out);
        plot_resultant(page, cut, out);
        cut_motion_plot(&page->motion, cut, out);
        angle_map_plot(&page->angle_map, out);
    } else {
        report_paragraph(out, "No revolutions were found in this cut, as is right for turning.");
    }
    cut_spectrum_plot(page->spectrum, cut, &page->sampler, out);
    plot_compensation(page, cut, out);
    write_flags(cut->flags, flagged, out);
}

void cut_page_destroy(CutPage *page)
{
    if (page)
        cut_spectrum_destroy(page->spectrum);
    free(page);
}
