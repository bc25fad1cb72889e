#include "tools/study/report/document.h"

#include <gsl/gsl_sort_double.h>
#include <string.h>

#include "base/macros.h"
#include "tools/study/report/effects_page.h"
#include "tools/study/report/parts.h"
#include "tools/study/report/wear_page.h"

#define WORST_CUTS 5

static void add_figures(const Study *study, FILE *out)
{
    const Plan *plan = study->plan;
    size_t recorded = 0;
    for (size_t row = 0; row < plan->table->row_count; row++)
        recorded += plan->rows[row].folder != NULL;
    const KeyFigure figures[] = {
        {"Tests", .value = (double)plan->table->row_count},
        {"With forces from a recording", .value = (double)recorded},
        {"Failed", .value = (double)plan_failed_rows(plan)},
        {"Factors", .value = (double)study->model.factors.count},
        {"Responses", .value = (double)study->effects_count},
    };
    report_figures(out, figures, COUNT_OF(figures) - (study->effects_count ? 0 : 2));
}

static void add_doubts(const Plan *plan, FILE *out)
{
    for (size_t row = 0; row < plan->table->row_count; row++)
        if (plan->problem->texts[row])
            report_warning(out, "%s failed: %s", plan_row_name(plan, row).text,
                           plan->problem->texts[row]);
    for (size_t i = 0; i < plan->notes.count; i++)
        report_warning(out, "%s", notes_sentence(&plan->notes, i, plan->table).message);
    if (!plan->notes.count && !plan_failed_rows(plan))
        report_all_clear(out, "No warnings: every row was taken.");
}

static ShortString list_significant(const Effects *effects)
{
    ShortString terms = {""};
    bool tested = false;
    for (size_t t = 1; t < effects->term_count; t++) {
        const Term *term = &effects->terms[t];
        tested |= !isnan(term->joint_p);
        if (!(term->joint_p < SIGNIFICANCE) || term->contrasts[0] || term->contrasts[1])
            continue;
        ShortString name = short_string_of("%s", effects->factors[term->factors[0]].column->name);
        if (term->order == 2)
            short_string_add(&name, "*%s", effects->factors[term->factors[1]].column->name);
        if (*effects_aliases(effects, t).text)
            short_string_add(&name, " (or its aliases)");
        if (strlen(terms.text) > sizeof terms.text / 2)
            return short_string_of("%s and more", terms.text);
        short_string_add_item(&terms, name.text);
    }
    return *terms.text ? terms : short_string_of(tested ? "none" : "the plan allows no test");
}

static void add_coding(const Effects *effects, FILE *out)
{
    static const char *const headings[] = {"\tFactor", "Levels", "Coded \u22121", "Coded +1", NULL};
    ReportTable table = report_table_begin(out, headings);
    for (const Factor *f = effects->factors; f < effects->factors + effects->factor_count; f++) {
        report_table_text(&table, "%s%s", f->column->name, f->is_block ? ", as blocks" : "");
        report_table_text(&table, "%zu%s", f->level_count,
                          f->level_count == MAX_LEVELS && !f->categorical ? " or more" : "");
        if (f->categorical) {
            report_table_text(&table, "%s", label_of_text(f->level_names[0]).text);
            report_table_text(&table, "%s",
                              f->level_count > 2
                                  ? "the level in brackets"
                                  : label_of_text(f->level_names[f->level_count - 1]).text);
        } else {
            report_table_text(&table, "%g", f->low);
            report_table_text(&table, "%g", f->high);
        }
    }
    report_table_end(&table);
    report_paragraph(out, "A coefficient is half of the change from \u22121 to +1 or, for one of "
                          "several levels, the distance from the mean of all. In a plot, the "
                          "other factors are at their centres.");
}

static bool is_coded_alike(const Effects *one, const Effects *other)
{
    for (size_t f = 0; f < one->factor_count; f++) {
        const Factor *a = &one->factors[f], *b = &other->factors[f];
        if (a->low != b->low || a->high != b->high ||
            (a->categorical && strcasecmp(a->level_names[0], b->level_names[0]) != 0))
            return false;
    }
    return true;
}

static void add_conclusions(const Study *study, FILE *out)
{
    static const char *const headings[] = {"\tResponse", "R²", "\tSignificant terms (p < 0.05)",
                                           NULL};
    const Wear *wear = &study->wear;
    const TaylorFit *taylor = &wear->taylor;
    if (study->effects_count || study->laws.best || wear->is_series || taylor->count)
        report_heading(out, "Conclusions");
    if (study->laws.best)
        report_paragraph(out, "%s", laws_verdict(&study->laws).text);
    for (size_t i = 0; wear->is_series && i < wear->tool_count; i++)
        if (wear->tools[i].count > 1)
            report_paragraph(out, "%s",
                             wear_verdict(wear, &wear->tools[i], &study->recordings).text);
    if (taylor->count)
        report_paragraph(
            out, "The lives of %zu tools give v T\u207f = C with n = %.3f and C = %.4g m/min.",
            taylor->count, taylor->n, taylor->c);
    if (!study->effects_count)
        return;
    ReportTable table = report_table_begin(out, headings);
    for (size_t r = 0; r < study->effects_count; r++) {
        report_table_text(&table, "%s", column_label(study->effects[r]->response).text);
        report_table_number(&table, study->effects[r]->regression->r_squared, 3);
        report_table_text(&table, "%s", list_significant(study->effects[r]).text);
    }
    report_table_end(&table);
    report_heading(out, "Coding");
    add_coding(study->effects[0], out);
}

static void add_comparison(const LawComparison *comparison, FILE *out)
{
    static const char *const headings[] = {"\tLaw",    "Misfit (%)", "When left out (%)",
                                           "Paired t", "p",          NULL};
    static const char *const law_headings[] = {"\tCoefficient", "Value", "Standard uncertainty",
                                               "\tDetermined", NULL};
    ReportTable table = report_table_begin(out, headings);
    for (const LawResult *law = comparison->laws; law < comparison->laws + comparison->count;
         law++) {
        report_table_text(&table, "%s%s", law->material.law->name,
                          law == comparison->best ? " (best)" : "");
        report_table_number(&table, law->fitted ? 100 * law->mean_misfit : NAN, 2);
        report_table_number(&table, 100 * law->mean_left_out, 2);
        report_table_number(&table, law->against_best.statistic, 2);
        report_table_text(&table, "%s", p_value_text(law->against_best.p).text);
    }
    report_table_end(&table);
    const LawResult *best = comparison->best;
    report_paragraph(out,
                     "The misfit is the error as a share of the RMS force, averaged over %zu cuts. "
                     "Each law is tested against the best on the left-out cuts, with Bonferroni's "
                     "correction. " LAWS_FOLDER "/%s has the best one's model.cfg and curves.",
                     comparison->cut_count, best->material.law->name);
    table = report_table_begin(out, law_headings);
    for (size_t i = 0; i < best->material.law->coefficient_count; i++) {
        int decimals = report_decimals(best->uncertainty[i], 2);
        report_table_text(&table, "%s", best->material.law->coefficients[i].name);
        report_table_number(&table, best->material.coefficients[i], decimals);
        report_table_number(&table, best->uncertainty[i], decimals);
        report_table_text(&table, "%s", best->determined[i] ? "yes" : "no");
    }
    report_table_end(&table);
}

static void add_misfits(const Study *study, const char *label, const double *x, FILE *out)
{
    size_t count = study->plan->table->row_count;
    double percent[MAX_TABLE_ROWS];
    for (size_t row = 0; row < count; row++)
        percent[row] = 100 * study->laws.best->left_out->numbers[row];
    report_plot(out,
                &(Plot){"Misfit when left out", .size = PLOT_THIRD, .x = {.label = label},
                        .y = {.label = "Misfit (%)"},
                        .series = &(Series){NULL, SERIES_POINTS, COLOUR_X, count, x, .y = percent},
                        .series_count = 1});
}

static void add_laws(const Study *study, FILE *out)
{
    const Plan *plan = study->plan;
    const DataColumn *misfits = study->laws.best->left_out;
    report_section(out, "Force laws");
    add_comparison(&study->laws, out);
    report_heading(out, "Where the %s law fails", study->laws.best->material.law->name);

    ColumnList factors =
        study->model.factors.count ? study->model.factors : plan_varied_settings(plan);
    double x[MAX_TABLE_ROWS], badness[MAX_TABLE_ROWS];
    for (size_t f = 0; f <= factors.count; f++) {
        const DataColumn *column = f < factors.count ? factors.columns[f] : NULL;
        for (size_t row = 0; row < plan->table->row_count; row++) {
            x[row] = column ? column->numbers[row] : (double)plan->table->rows[row].number;
            x[row] = isnan(misfits->numbers[row]) ? NAN : x[row];
            badness[row] = fmax(misfits->numbers[row], -1);
        }
        if (!column || column->numeric)
            add_misfits(study, column ? column_label(column).text : "Row", x, out);
    }
    size_t worst[WORST_CUTS], count = MIN(WORST_CUTS, study->laws.cut_count);
    gsl_sort_largest_index(worst, count, badness, 1, plan->table->row_count);
    const DataColumn *columns[MAX_CHOSEN_COLUMNS + 2] = {plan->recording, misfits};
    memcpy(columns + 2, factors.columns, factors.count * sizeof(DataColumn *));
    report_paragraph(out, "The cuts that it misses most:");
    report_rows(out, plan, columns, factors.count + 2, worst, count);
}

static bool is_empty(const DataColumn *column, size_t row_count)
{
    for (size_t row = 0; row < row_count; row++)
        if (column->texts[row])
            return false;
    return !data_column_has_numbers(column, row_count);
}

static void add_tests(const Study *study, FILE *out)
{
    const Plan *plan = study->plan;
    const DataTable *table = plan->table;
    DataColumn *const *joined = study->recordings.joined;
    const DataColumn *columns[COUNT_OF(table->columns)];
    size_t rows[MAX_TABLE_ROWS], count = 0;
    for (size_t c = 0; c < table->column_count; c++) {
        const DataColumn *column = table->columns[c];
        if (column != plan->problem && column != joined[JOINED_FOLDER] &&
            column != joined[JOINED_CUT] && column != joined[JOINED_FLAGS] &&
            !is_empty(column, table->row_count))
            columns[count++] = column;
    }
    for (size_t row = 0; row < table->row_count; row++)
        rows[row] = row;
    report_section(out, "The tests");
    report_rows(out, plan, columns, count, rows, table->row_count);
}

static void add_spindle(const Study *study, FILE *out)
{
    const DataTable *table = study->plan->table;
    double x[MAX_TABLE_ROWS], mean[MAX_TABLE_ROWS], peak[MAX_TABLE_ROWS], most = 0;
    for (size_t row = 0; row < table->row_count; row++) {
        x[row] = (double)table->rows[row].number;
        mean[row] = 100 * study->loads.spindle_share->numbers[row];
        peak[row] = 100 * study->loads.peak_spindle_share->numbers[row];
        most = fmax(most, peak[row]);
    }
    const Series series[] = {{"Mean", SERIES_POINTS, COLOUR_X, table->row_count, x, .y = mean},
                             {"Peak", SERIES_POINTS, COLOUR_Y, table->row_count, x, .y = peak}};
    report_heading(out, "The spindle");
    report_plot(out, &(Plot){"Share of its torque and power",
                             "From each cut's own force or, with no recording, from the model.",
                             .x = {.label = "Row"}, .y = {"Share (%)", .max = 1.1 * most},
                             .series = series, .series_count = COUNT_OF(series),
                             .marks = &(Mark){NULL, COLOUR_WARNING, 100, .horizontal = true},
                             .mark_count = 1});
}

void study_write_report(const Study *study, FILE *out)
{
    const Plan *plan = study->plan;
    report_begin(out, "Study", basename(plan->path));
    add_figures(study, out);
    add_doubts(plan, out);
    add_conclusions(study, out);
    if (data_column_has_numbers(study->loads.spindle_share, plan->table->row_count))
        add_spindle(study, out);
    for (size_t r = 0; r < study->effects_count; r++) {
        effects_page_write(study->effects[r], plan->table, out);
        if (!is_coded_alike(study->effects[0], study->effects[r]))
            add_coding(study->effects[r], out);
    }
    if (study->laws.best)
        add_laws(study, out);
    wear_pages_write(study, out);
    add_tests(study, out);
    report_end(out);
}
