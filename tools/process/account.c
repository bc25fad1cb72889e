#include "tools/process/account.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "tools/common/report/plot.h"
#include "tools/common/report/report.h"
#include "tools/process/cut_page.h"
#include "tools/process/trend.h"

/* The marks in the envelope's bins. */
enum {
    IN_LATER_CUT = 1 << 0, /* one that the overview does not hold */
    WARNED = 1 << 1,
};

struct Account {
    const RunInfo *run;
    const Overview *overview;
    FILE *out;
    FILE *warnings, *pages; /* they come first, but stand below the figures of the whole */
    bool warned;
    uint64_t end; /* of the samples so far, with those that are missing */
    CutPage *cut_page;
    Trend envelope;

    double low[TREND_BINS], high[TREND_BINS];
    Mark marks[OVERVIEW_CUTS + TREND_BINS]; /* each of the two bits gives half as many runs */
    char cut_labels[OVERVIEW_CUTS][8];
};

Account *account_create(Folder *folder, const RunInfo *run, const Overview *overview, Error *error)
{
    Account *account = calloc(1, sizeof *account);
    if (!account) {
        error_out_of_memory(error);
        return NULL;
    }
    account->run = run;
    account->overview = overview;
    if ((account->out = folder_open(folder, REPORT_FILE, error)) &&
        (account->warnings = folder_open_scratch(folder, REPORT_FILE, error)) &&
        (account->pages = folder_open_scratch(folder, REPORT_FILE, error)) &&
        (account->cut_page = cut_page_create(run, error)))
        return account;
    account_destroy(account);
    return NULL;
}

void account_add_forces(Account *account, const ForceBlock *block, Pipeline *pipeline)
{
    trend_add(&account->envelope, block->first, block->force, block->count);
    cut_page_add_forces(account->cut_page, block, pipeline);
    account->end = block->first + block->count;
}

void account_add_revolution(Account *account, const Revolution *revolution)
{
    if (revolution->cut <= OVERVIEW_CUTS)
        cut_page_add_revolution(account->cut_page, revolution);
}

void account_add_event(Account *account, const Event *event)
{
    const CutSummary *cut = event->summary;
    if (event->kind == EVENT_CUT_START && event->cut <= OVERVIEW_CUTS)
        cut_page_start(account->cut_page, event->sample);
    else if (event->kind == EVENT_CUT_END && cut->cut <= OVERVIEW_CUTS)
        cut_page_write(account->cut_page, cut, account->overview->flagged[cut->cut - 1],
                       account->pages);
    else if (event->kind == EVENT_CUT_END)
        trend_mark(&account->envelope, (uint64_t)(cut->start_s * account->run->sample_rate_hz),
                   event->sample, IN_LATER_CUT);
    else if (event_is_warning(event->kind) && event->kind != EVENT_FILTER)
        trend_mark(&account->envelope, event->sample, event->sample, WARNED);
}

void account_add_warning(Account *account, const char *text)
{
    report_warning(account->warnings, "%s", text);
    account->warned = true;
}

static double duration_s(const Account *account)
{
    return (double)account->end / account->run->sample_rate_hz;
}

static double bin_s(const Account *account)
{
    return ldexp(1, (int)account->envelope.shift) / account->run->sample_rate_hz;
}

static void write_figures(const Account *account, uint64_t samples, const PipelineStatus *status)
{
    const RunInfo *run = account->run;
    const char *compensation = compensation_label(run->settings);
    const KeyFigure figures[] = {
        {"Duration", duration_s(account), report_decimals(duration_s(account), 4), "s", NULL},
        {"Cuts", (double)account->overview->count, 0, NULL, NULL},
        {"Sample rate", run->sample_rate_hz, report_decimals(run->sample_rate_hz, 4), "Hz", NULL},
        {"Compensation", .text = compensation ? compensation : "None"},
        {"Band", run->pipeline.band_hz, 0, "Hz", NULL},
        {"Clipped samples", (double)status->clipped_samples, 0, NULL, NULL},
        {"Missing samples", (double)status->missing_samples, 0, NULL, NULL},
    };
    report_figures(account->out, figures, COUNT_OF(figures));
    report_paragraph(account->out,
                     "%" PRIu64 " samples were read from %s (%s). x points along the feed, y is "
                     "normal to it, and z lies along the tool.",
                     samples, run->path, run->recording_format);
}

/* A warning in a single bin is a line, and any other run of marked bins a range. */
static Mark *mark_runs(const Account *account, unsigned bit, Colour colour, Mark *mark)
{
    const Trend *envelope = &account->envelope;
    for (size_t from = 0, to = 0; from < envelope->count; from = ++to) {
        while (to < envelope->count && envelope->bins[to].marks & bit)
            to++;
        Mark run = {NULL, colour, (double)from * bin_s(account), (double)to * bin_s(account),
                    false};
        if (bit == WARNED && to == from + 1)
            run.to = run.from;
        if (to > from)
            *mark++ = run;
    }
    return mark;
}

static size_t gather_marks(Account *account)
{
    Mark *mark = account->marks;
    for (unsigned i = 0; i < overview_shown(account->overview); i++) {
        const CutSummary *cut = &account->overview->first[i];
        snprintf(account->cut_labels[i], sizeof account->cut_labels[i], "%d", (uint8_t)(i + 1));
        *mark++ = (Mark){account->cut_labels[i], COLOUR_GREY, cut->start_s, cut->end_s, false};
    }
    mark = mark_runs(account, IN_LATER_CUT, COLOUR_GREY, mark);
    return (size_t)(mark_runs(account, WARNED, COLOUR_WARNING, mark) - account->marks);
}

static void plot_envelope(Account *account)
{
    report_heading(account->out, "The whole recording");
    report_paragraph(account->out, "The range of the force. Cuts are shaded grey and "
                                   "numbered, and warnings are marked in amber.");
    size_t mark_count = gather_marks(account);
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!account->run->pipeline.has_axis[axis])
            continue;
        trend_read(&account->envelope, axis, account->low, account->high);
        Series series = {.style = SERIES_ENVELOPE,
                         .colour = (Colour)axis,
                         .count = account->envelope.count,
                         .x_step = bin_s(account),
                         .y = account->low,
                         .y_high = account->high};
        char label[16];
        snprintf(label, sizeof label, "%s (N)", force_label(axis));
        report_plot(account->out, &(Plot){.size = PLOT_STRIP,
                                          .x = {"Time (s)", .max = duration_s(account)},
                                          .y = {.label = label},
                                          .series = &series,
                                          .series_count = 1,
                                          .marks = account->marks,
                                          .mark_count = mark_count});
    }
}

static void write_cuts(const Account *account)
{
    static const char *const headings[] = {
        "Cut",         "Start (s)",   "End (s)",     "Speed (rpm)", "Revolutions",
        "Mean Fx (N)", "Mean Fy (N)", "Mean Fz (N)", "\tFlags",     NULL};
    const Overview *overview = account->overview;
    report_heading(account->out, "Cuts");
    if (!overview->count) {
        report_paragraph(account->out, NO_CUT);
        return;
    }
    size_t shown = overview_shown(overview);
    if (overview->count > shown)
        report_paragraph(account->out,
                         "This report shows the first %zu of %" PRIu64 " cuts. " CUTS_FILE
                         " lists them all.",
                         shown, overview->count);
    int decimals = overview_force_decimals(overview);
    ReportTable table = report_table_begin(account->out, headings);
    for (const CutSummary *cut = overview->first; cut < overview->first + shown; cut++) {
        report_table_number(&table, (double)cut->cut, 0);
        report_table_number(&table, cut->start_s, 3);
        report_table_number(&table, cut->end_s, 3);
        report_table_number(&table, cut->revolutions ? cut->rpm : NAN, 1);
        report_table_number(&table, (double)cut->revolutions, 0);
        for (size_t axis = 0; axis < AXES; axis++)
            report_table_number(
                &table, account->run->pipeline.has_axis[axis] ? cut->mean_n[axis] : NAN, decimals);
        char flags[FLAGS_SIZE];
        flags_write(flags, cut->flags, ", ");
        report_table_text(&table, "%s", flags);
    }
    report_table_end(&table);
}

void account_finish(Account *account, uint64_t samples, const PipelineStatus *status)
{
    FILE *out = account->out;
    const char *slash = strrchr(account->run->path, '/');
    report_begin(out, "Cutting forces", slash ? slash + 1 : account->run->path);
    write_figures(account, samples, status);
    if (account->warned) {
        report_heading(out, "Warnings");
        folder_copy_scratch(account->warnings, out);
    } else {
        report_all_clear(out, "There were no warnings.");
    }
    plot_envelope(account);
    write_cuts(account);
    folder_copy_scratch(account->pages, out);
    report_settings(out, account->run->settings);
    report_end(out);
}

void account_destroy(Account *account)
{
    if (!account)
        return;
    cut_page_destroy(account->cut_page);
    free(account);
}
