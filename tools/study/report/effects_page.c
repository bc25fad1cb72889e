#include "tools/study/report/effects_page.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "base/macros.h"
#include "tools/study/report/parts.h"

#define MAX_INTERACTION_PLOTS 6
#define CURVE_POINTS 17

static void add_figures(const Effects *effects, FILE *out)
{
    const Regression *regression = effects->regression;
    ShortString normality = p_value_text(effects->normality.p);
    const KeyFigure figures[] = {
        {"Tests", .value = (double)effects->count},
        {"Degrees of freedom", .value = (double)regression->freedom},
        {"R²", regression->r_squared, .decimals = 3},
        {"Adjusted R²", regression->adjusted_r_squared, .decimals = 3},
        {"Residual SD", regression->residual_sd,
         .decimals = report_decimals(regression->residual_sd, 3)},
        {"Shapiro\u2013Wilk p", .text = normality.text},
    };
    report_figures(out, figures, COUNT_OF(figures));
}

static void add_terms(const Effects *effects, FILE *out)
{
    static const char *const headings[] = {"\tTerm", "Coefficient", "Standard error",
                                           "p",      "\tRemark",    NULL};
    const Regressor *fits = effects->regression->regressors;
    double largest = 0, error = NAN;
    for (size_t t = 0; t < effects->term_count; t++) {
        largest = fmax(largest, fabs(fits[t].coefficient));
        error = fmin(error, fits[t].standard_error);
    }
    int decimals = MAX(report_decimals(largest, 4), report_decimals(error, 2));
    ReportTable table = report_table_begin(out, headings);
    for (size_t t = 0; t < effects->term_count; t++) {
        const Term *term = &effects->terms[t];
        ShortString aliases = effects_aliases(effects, t), remark = {""};
        if (!isnan(term->joint_p) && term->joint_p != term->p)
            remark =
                short_string_of("all levels together: p\u00a0%s", p_value_text(term->joint_p).text);
        else if (t && term->p < SIGNIFICANCE)
            remark = short_string_of("significant");
        if (*aliases.text)
            short_string_add_item(&remark, short_string_of("aliased with %s", aliases.text).text);
        report_table_text(&table, "%s", term->name.text);
        report_table_number(&table, fits[t].coefficient, decimals);
        report_table_number(&table, fits[t].standard_error, decimals);
        report_table_text(&table, "%s", p_value_text(term->p).text);
        report_table_text(&table, "%s", remark.text);
    }
    report_table_end(&table);
}

/* One of `count` that span the factor: a level, or a share of its range. */
static double point_value(const Factor *factor, size_t point, size_t count)
{
    return factor->low + (factor->high - factor->low) * (double)point / (double)MAX(count - 1, 1);
}

static Scale scale_of(const Factor *factor, const char *label)
{
    double margin = 0.15 * (factor->high - factor->low);
    return (Scale){label, .min = factor->low - margin, .max = factor->high + margin,
                   .names = factor->categorical ? factor->level_names : NULL,
                   .name_count = factor->level_count};
}

typedef struct {
    double x[MAX_LEVELS], y[MAX_LEVELS];
} FittedLine;

/* Along one factor, with another held at a value, which may be NaN, and the rest at their centres.
 */
static Series fit_line(const Effects *effects, size_t along, size_t held, double value,
                       FittedLine *line)
{
    const Factor *factor = &effects->factors[along];
    size_t count = factor->categorical ? factor->level_count : CURVE_POINTS;
    double values[MAX_FACTORS];
    for (size_t f = 0; f < MAX_FACTORS; f++)
        values[f] = f == held ? value : NAN;
    for (size_t i = 0; i < count; i++) {
        values[along] = line->x[i] = point_value(factor, i, count);
        line->y[i] = effects_predict(effects, values);
    }
    return (Series){.count = count, .x = line->x, .y = line->y};
}

static bool is_estimated(const Effects *effects, const Term *term)
{
    return !effects->regression->regressors[term - effects->terms].aliased && !term->contrasts[0] &&
           !term->contrasts[1];
}

static bool is_interaction(const Effects *effects, const Term *term)
{
    return term->factors[0] != term->factors[1] && is_estimated(effects, term);
}

static void add_main_effect(const Effects *effects, size_t index, const char *response, FILE *out)
{
    const Factor *factor = &effects->factors[index];
    ShortString label = column_label(factor->column);
    FittedLine line;
    Series series[] = {
        {"Tests", SERIES_POINTS, COLOUR_GREY, effects->count, factor->values, .y = effects->y},
        fit_line(effects, index, index, NAN, &line)};
    series[1].label = "Fit";
    report_plot(out, &(Plot){"Main effect", .size = PLOT_THIRD, .x = scale_of(factor, label.text),
                             .y = {.label = response}, .series = series,
                             .series_count = COUNT_OF(series)});
}

static void add_interaction(const Effects *effects, const Term *term, const char *response,
                            FILE *out)
{
    const Factor *along = &effects->factors[term->factors[0]],
                 *held = &effects->factors[term->factors[1]];
    size_t levels = held->categorical ? held->level_count : 2, count = MIN(levels, PALETTE_SIZE);
    FittedLine lines[PALETTE_SIZE];
    ShortString names[PALETTE_SIZE], label = column_label(along->column);
    Series series[PALETTE_SIZE];
    for (size_t i = 0; i < count; i++) {
        double value = point_value(held, i, levels);
        names[i] =
            held->categorical ? label_of_text(held->level_names[i]) : short_string_of("%g", value);
        series[i] = fit_line(effects, term->factors[0], term->factors[1], value, &lines[i]);
        series[i].label = names[i].text;
        series[i].colour = palette[i];
        series[i].style = i % 2 ? SERIES_DASHED : SERIES_LINE;
    }
    ShortString caption = short_string_of("The lines: %s.", column_label(held->column).text);
    report_plot(out,
                &(Plot){"Interaction", caption.text, PLOT_THIRD, .x = scale_of(along, label.text),
                        .y = {.label = response}, .series = series, .series_count = count});
}

/* The line is that of a normal distribution with this standard deviation. */
static void add_normal_plot(const double *sorted, size_t count, double sd, const char *label,
                            FILE *out)
{
    double scores[MAX_TABLE_ROWS];
    for (size_t i = 0; i < count; i++)
        scores[i] = normal_score(i, count);
    const double ends[] = {normal_score(0, count), normal_score(count - 1, count)};
    const Series series[] = {
        {NULL, SERIES_DASHED, COLOUR_GREY, 2, ends, .y = (double[]){sd * ends[0], sd * ends[1]}},
        {NULL, SERIES_POINTS, COLOUR_X, count, scores, .y = sorted}};
    report_plot(out,
                &(Plot){"Normal plot", .size = PLOT_THIRD, .x = {.label = "Normal score"},
                        .y = {.label = label}, .series = series, .series_count = COUNT_OF(series)});
}

static void add_residuals(const Effects *effects, const DataTable *table, FILE *out)
{
    const Regression *regression = effects->regression;
    add_normal_plot(effects->sorted_residuals, effects->count,
                    sqrt(regression->residual_squares / (double)(effects->count - 1)), "Residual",
                    out);
    for (int by_row = 0; by_row <= 1; by_row++) {
        double x[MAX_TABLE_ROWS];
        for (size_t i = 0; i < effects->count; i++)
            x[i] = by_row ? (double)table->rows[effects->rows[i]].number
                          : effects->y[i] - regression->residuals[i];
        report_plot(
            out,
            &(Plot){by_row ? "Residuals in order" : "Residuals against fit", .size = PLOT_THIRD,
                    .x = {.label = by_row ? "Row" : "Fitted value"}, .y = {.label = "Residual"},
                    .series = &(Series){NULL, SERIES_POINTS, COLOUR_X, effects->count, x,
                                        .y = regression->residuals},
                    .series_count = 1, .marks = &(Mark){.colour = COLOUR_GREY, .horizontal = true},
                    .mark_count = 1});
    }
}

/* Daniel's plot: with no residuals, the terms that matter are those off the line of the rest. */
static void add_coefficients(const Effects *effects, FILE *out)
{
    double sorted[MAX_TERMS];
    size_t count = 0;
    for (size_t t = 1; t < effects->term_count; t++)
        if (!effects->regression->regressors[t].aliased)
            sorted[count++] = effects->regression->regressors[t].coefficient;
    if (count < 3)
        return;
    gsl_sort(sorted, 1, count);
    add_normal_plot(sorted, count, NAN, "Coefficient", out);
}

void effects_page_write(const Effects *effects, const DataTable *table, FILE *out)
{
    ShortString response = column_label(effects->response);
    report_section(out, "%s", response.text);
    add_figures(effects, out);
    add_terms(effects, out);
    size_t pairs = 0, interactions = 0;
    for (const Term *term = effects->terms; term < effects->terms + effects->term_count; term++)
        pairs += is_interaction(effects, term);
    for (const Term *term = effects->terms; term < effects->terms + effects->term_count; term++) {
        if (term->order == 1 && !effects->factors[term->factors[0]].is_block &&
            is_estimated(effects, term))
            add_main_effect(effects, term->factors[0], response.text, out);
        if (is_interaction(effects, term) &&
            (pairs <= MAX_INTERACTION_PLOTS || term->joint_p < SIGNIFICANCE) &&
            interactions++ < MAX_INTERACTION_PLOTS)
            add_interaction(effects, term, response.text, out);
    }
    report_paragraph(out, "%s", ""); /* starts a new row of plots */
    if (effects->regression->exact)
        add_coefficients(effects, out);
    else
        add_residuals(effects, table, out);
}
