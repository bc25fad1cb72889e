#include "tools/process/html_report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "tools/common/report/plot.h"
#include "tools/common/report/report.h"
#include "tools/common/report/sensor_lesson.h"
#include "tools/process/cut_page.h"
#include "tools/process/trend.h"

/* The running mean takes whole revolutions, and enough bins and samples that the odd part of one
 * does not show. Without revolutions it takes whole cycles of any mains. */
#define MEAN_BINS 12
#define MEAN_SAMPLES 256
#define MAINS_PERIODS_S 0.1

/* The marks in the envelope's bins. */
enum {
    IN_LATER_CUT = 1 << 0, /* one that the overview does not hold */
    WARNED = 1 << 1,
};

struct HtmlReport {
    const RunInfo *run;
    const Overview *overview;
    FILE *out;
    FILE *warnings, *pages; /* they come first, but stand below the figures of the whole */
    bool warned;
    uint64_t end; /* of the samples so far, with those that are missing */
    CutPage *cut_page;
    Trend envelope;

    double low[TREND_BINS], high[TREND_BINS], mean[TREND_BINS];
    Mark marks[OVERVIEW_CUTS + TREND_BINS]; /* each of the two bits gives half as many runs */
    char cut_labels[OVERVIEW_CUTS][8];
};

HtmlReport *html_report_create(Folder *folder, const RunInfo *run, const Overview *overview,
                               Error *error)
{
    HtmlReport *report = calloc(1, sizeof *report);
    if (!report) {
        error_out_of_memory(error);
        return NULL;
    }
    report->run = run;
    report->overview = overview;
    if ((report->out = folder_open(folder, REPORT_FILE, error)) &&
        (report->warnings = folder_open_scratch(folder, REPORT_FILE, error)) &&
        (report->pages = folder_open_scratch(folder, REPORT_FILE, error)) &&
        (report->cut_page = cut_page_create(run, error)))
        return report;
    html_report_destroy(report);
    return NULL;
}

void html_report_add_forces(HtmlReport *report, const ForceBlock *block, Pipeline *pipeline)
{
    trend_add(&report->envelope, block->first, block->force, block->count);
    cut_page_add_forces(report->cut_page, block, pipeline);
    report->end = block->first + block->count;
}

void html_report_add_revolution(HtmlReport *report, const Revolution *revolution)
{
    if (revolution->cut <= OVERVIEW_CUTS)
        cut_page_add_revolution(report->cut_page, revolution);
}

void html_report_add_event(HtmlReport *report, const Event *event)
{
    const CutSummary *cut = event->summary;
    if (event->kind == EVENT_CUT_START && event->cut <= OVERVIEW_CUTS)
        cut_page_start(report->cut_page, event->sample);
    else if (event->kind == EVENT_CUT_END && cut->cut <= OVERVIEW_CUTS)
        cut_page_write(report->cut_page, cut, report->overview->flagged[cut->cut - 1],
                       report->pages);
    else if (event->kind == EVENT_CUT_END)
        trend_mark(&report->envelope, (uint64_t)(cut->start_s * report->run->sample_rate_hz),
                   event->sample, IN_LATER_CUT);
    else if (event_is_warning(event->kind) && event->kind != EVENT_FILTER)
        trend_mark(&report->envelope, event->sample, event->sample, WARNED);
}

void html_report_add_warning(HtmlReport *report, const char *text)
{
    report_warning(report->warnings, "%s", text);
    report->warned = true;
}

static double duration_s(const HtmlReport *report)
{
    return (double)report->end / report->run->sample_rate_hz;
}

static double bin_s(const HtmlReport *report)
{
    return ldexp(1, (int)report->envelope.shift) / report->run->sample_rate_hz;
}

static void write_figures(const HtmlReport *report, uint64_t samples, const PipelineStatus *status)
{
    const RunInfo *run = report->run;
    const char *compensation = compensation_label(run->settings);
    const KeyFigure figures[] = {
        {"Duration", duration_s(report), report_decimals(duration_s(report), 4), "s", NULL},
        {"Cuts", (double)report->overview->count, 0, NULL, NULL},
        {"Sample rate", run->sample_rate_hz, report_decimals(run->sample_rate_hz, 4), "Hz", NULL},
        {"Compensation", .text = compensation ? compensation : "None"},
        {"Band", run->pipeline.band_hz, 0, "Hz", NULL},
        {"Clipped samples", (double)status->clipped_samples, 0, NULL, NULL},
        {"Missing samples", (double)status->missing_samples, 0, NULL, NULL},
    };
    report_figures(report->out, figures, COUNT_OF(figures));
    report_paragraph(
        report->out,
        "%" PRIu64 " samples were read from %s (%s). x points along the feed as cut.feed_direction "
        "gives it, y is normal to it, and z lies along the tool.",
        samples, run->path, run->recording_format);
}

/* A warning in a single bin is a line, and any other run of marked bins a range. */
static Mark *mark_runs(const HtmlReport *report, unsigned bit, Colour colour, Mark *mark)
{
    const Trend *envelope = &report->envelope;
    for (size_t from = 0, to = 0; from < envelope->count; from = ++to) {
        while (to < envelope->count && envelope->bins[to].marks & bit)
            to++;
        Mark run = {NULL, colour, (double)from * bin_s(report), (double)to * bin_s(report), false};
        if (bit == WARNED && to == from + 1)
            run.to = run.from;
        if (to > from)
            *mark++ = run;
    }
    return mark;
}

static size_t gather_marks(HtmlReport *report)
{
    Mark *mark = report->marks;
    for (unsigned i = 0; i < overview_shown(report->overview); i++) {
        const CutSummary *cut = &report->overview->first[i];
        snprintf(report->cut_labels[i], sizeof report->cut_labels[i], "%d", (uint8_t)(i + 1));
        *mark++ = (Mark){report->cut_labels[i], COLOUR_GREY, cut->start_s, cut->end_s, false};
    }
    mark = mark_runs(report, IN_LATER_CUT, COLOUR_GREY, mark);
    return (size_t)(mark_runs(report, WARNED, COLOUR_WARNING, mark) - report->marks);
}

/* Of the first listed cut that ends after this time, or else of the last. */
static double period_s(const Overview *overview, double time_s)
{
    size_t i = 0, count = overview_shown(overview);
    while (i + 1 < count && overview->first[i].end_s < time_s)
        i++;
    return count && overview->first[i].revolutions ? 60 / overview->first[i].rpm : MAINS_PERIODS_S;
}

static void find_running_mean(HtmlReport *report, size_t axis)
{
    double least = fmax(MEAN_BINS, ldexp(MEAN_SAMPLES, -(int)report->envelope.shift));
    for (size_t i = 0; i < report->envelope.count; i++) {
        double centre = (double)i + 0.5;
        double period = period_s(report->overview, centre * bin_s(report)) / bin_s(report);
        double half = period * ceil(least / period) / 2;
        centre = fmin(fmax(centre, half), duration_s(report) / bin_s(report) - half);
        report->mean[i] = isnan(report->low[i])
                              ? NAN
                              : trend_mean(&report->envelope, axis, centre - half, centre + half);
    }
}

static void plot_envelope(HtmlReport *report)
{
    report_heading(report->out, "The whole recording");
    report_paragraph(
        report->out,
        "The range of the force, and in black its running mean. Cuts are shaded grey and "
        "numbered, and warnings are marked in amber.");
    size_t mark_count = gather_marks(report);
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!report->run->pipeline.has_axis[axis])
            continue;
        trend_read(&report->envelope, axis, report->low, report->high);
        find_running_mean(report, axis);
        size_t count = report->envelope.count;
        Series series[] = {
            {NULL, SERIES_ENVELOPE, (Colour)axis, count, .x_step = bin_s(report), .y = report->low,
             .y_high = report->high},
            {NULL, SERIES_LINE, COLOUR_BLACK, count, .x_first = bin_s(report) / 2,
             .x_step = bin_s(report), .y = report->mean},
        };
        char label[16];
        snprintf(label, sizeof label, "%s (N)", force_label(axis));
        report_plot(report->out, &(Plot){.size = PLOT_STRIP,
                                         .x = {"Time (s)", .max = duration_s(report)},
                                         .y = {.label = label},
                                         .series = series,
                                         .series_count = COUNT_OF(series),
                                         .marks = report->marks,
                                         .mark_count = mark_count});
    }
}

/* Rounded so that neither a single flagged revolution nor a single good one vanishes. */
static void write_quality(ReportTable *table, const Overview *overview, size_t index)
{
    double all = (double)overview->first[index].revolutions;
    double good = 100 * (double)overview->quality[index].good / all;
    report_table_number(table, good > 50 ? floor(good) : ceil(good), 0);
    ShortString list = {""};
    for (unsigned bit = 0; bit < FLAG_COUNT; bit++) {
        if (!(overview_lasting_flags(overview, index) >> bit & 1))
            continue;
        short_string_add_item(&list, flag_name(bit));
        double share = 100 * (double)overview->flagged[index][bit] / all;
        if (share > 0)
            short_string_add(&list, share < 1 ? " (under 1\u00a0%%)" : " (%.0f\u00a0%%)", share);
    }
    report_table_text(table, "%s", list.text);
}

static void write_cuts(const HtmlReport *report)
{
    static const char *const headings[] = {
        "Cut",         "Start (s)",   "End (s)",  "Speed (rpm)", "Revolutions", "Mean Fx (N)",
        "Mean Fy (N)", "Mean Fz (N)", "Good (%)", "\tFlags",     NULL};
    const Overview *overview = report->overview;
    report_heading(report->out, "Cuts");
    if (!overview->count) {
        report_paragraph(report->out, NO_CUT);
        return;
    }
    size_t shown = overview_shown(overview);
    if (overview->count > shown)
        report_paragraph(report->out,
                         "This report shows the first %zu of %" PRIu64 " cuts. " CUTS_FILE
                         " lists them all.",
                         shown, overview->count);
    int decimals = overview_force_decimals(overview);
    ReportTable table = report_table_begin(report->out, headings);
    for (const CutSummary *cut = overview->first; cut < overview->first + shown; cut++) {
        report_table_number(&table, (double)cut->cut, 0);
        report_table_number(&table, cut->start_s, 3);
        report_table_number(&table, cut->end_s, 3);
        report_table_number(&table, cut->revolutions ? cut->rpm : NAN, 1);
        report_table_number(&table, (double)cut->revolutions, 0);
        for (size_t axis = 0; axis < AXES; axis++)
            report_table_number(
                &table, report->run->pipeline.has_axis[axis] ? cut->mean_n[axis] : NAN, decimals);
        write_quality(&table, overview, (size_t)(cut - overview->first));
    }
    report_table_end(&table);
    report_paragraph(report->out,
                     "A good revolution has no flag. Flags at entry and exit alone are not "
                     "listed here, but on the cut's page.");
}

void html_report_finish(HtmlReport *report, uint64_t samples, const PipelineStatus *status)
{
    FILE *out = report->out;
    const char *slash = strrchr(report->run->path, '/');
    report_begin(out, "Cutting forces", slash ? slash + 1 : report->run->path);
    write_figures(report, samples, status);
    if (report->warned) {
        report_heading(out, "Warnings");
        folder_copy_scratch(report->warnings, out);
    } else {
        report_all_clear(out, "There were no warnings.");
    }
    plot_envelope(report);
    write_cuts(report);
    folder_copy_scratch(report->pages, out);
    if (report->run->lesson)
        lesson_report(out, report->run->lesson);
    report_settings(out, report->run->settings);
    report_end(out);
}

void html_report_destroy(HtmlReport *report)
{
    if (!report)
        return;
    cut_page_destroy(report->cut_page);
    free(report);
}
