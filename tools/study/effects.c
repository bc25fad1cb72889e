#include "tools/study/effects.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

/* With fewer degrees of freedom, the plan shapes the residuals more than the errors do. */
#define LEAST_FREEDOM_FOR_NORMALITY 4

static bool has_factors(Plan *plan, const Effects *effects, size_t row)
{
    bool complete = true;
    for (const Factor *f = effects->factors; f < effects->factors + effects->factor_count; f++) {
        if (!f->column->texts[row] && isnan(f->column->numbers[row])) {
            notes_add(&plan->notes, row, "%s is empty, so the effects leave the row out",
                      f->column->name);
            complete = false;
        } else if (!f->categorical && isnan(plan_number(plan, f->column, row))) {
            complete = false;
        }
    }
    return complete;
}

static void gather_tests(Plan *plan, Effects *effects)
{
    const DataColumn *response = effects->response;
    for (size_t row = 0; row < plan->table->row_count; row++) {
        if (plan->rows[row].excluded)
            continue;
        double y = plan_number(plan, response, row);
        bool is_explained = response->texts[row] || plan->problem->texts[row] ||
                            (plan->recording && !plan->recording->texts[row]);
        if (isnan(y) && !is_explained)
            notes_add(&plan->notes, row, "%s is empty, so its effects leave the row out",
                      response->name);
        if (isnan(y) || !has_factors(plan, effects, row))
            continue;
        effects->rows[effects->count] = row;
        effects->y[effects->count++] = y;
    }
}

static bool means_low(const char *text)
{
    return strcasecmp(text, "low") == 0 || strcmp(text, "-") == 0;
}

/* Numbers rise, and text goes by the alphabet, except that "low" and "-" come first. */
static int by_level(const void *first, const void *second, void *context)
{
    const DataColumn *column = context;
    size_t a = *(const size_t *)first, b = *(const size_t *)second;
    double x = column->numbers[a], y = column->numbers[b];
    if (!isnan(x) || !isnan(y))
        return (x > y) - (x < y) + (isnan(x) != 0) - (isnan(y) != 0);
    int lead = means_low(column->texts[b]) - means_low(column->texts[a]);
    return lead ? lead : strcasecmp(column->texts[a], column->texts[b]);
}

static bool find_levels(const Effects *effects, Factor *factor, Error *error)
{
    const DataColumn *column = factor->column;
    size_t levels[MAX_LEVELS] = {0}; /* a row of each */
    for (size_t i = 0; i < effects->count; i++) {
        size_t level = 0, row = effects->rows[i];
        while (level < factor->level_count && data_column_differs(column, levels[level], row))
            level++;
        if (level == MAX_LEVELS && factor->categorical)
            return error_set(error, "%s has more than %d levels", column->name, MAX_LEVELS);
        if (level == factor->level_count && level < MAX_LEVELS)
            levels[factor->level_count++] = row;
    }
    qsort_r(levels, factor->level_count, sizeof *levels, by_level, (void *)column);
    for (size_t level = 0; level < factor->level_count; level++)
        factor->level_names[level] =
            column->texts[levels[level]] ? column->texts[levels[level]] : "";

    if (!(factor->values = calloc(MAX_TABLE_ROWS, sizeof *factor->values)))
        return error_out_of_memory(error);
    factor->low = factor->high = NAN;
    for (size_t i = 0; i < effects->count; i++) {
        size_t level = 0, row = effects->rows[i];
        while (factor->categorical && level + 1 < factor->level_count &&
               data_column_differs(column, levels[level], row))
            level++;
        factor->values[i] = factor->categorical ? (double)level : column->numbers[row];
        factor->low = fmin(factor->low, factor->values[i]);
        factor->high = fmax(factor->high, factor->values[i]);
    }
    return true;
}

static size_t contrast_count(const Factor *factor)
{
    return factor->categorical && factor->level_count > 2 ? factor->level_count - 1 : 1;
}

/* A contrast sets one level against the first. */
static double code(const Factor *factor, size_t contrast, double value)
{
    if (isnan(value) || factor->low == factor->high)
        return 0;
    if (factor->categorical)
        return value == 0 ? -1 : value == (double)contrast + 1;
    return 2 * (value - factor->low) / (factor->high - factor->low) - 1;
}

static double term_value(const Effects *effects, const Term *term, const double *values)
{
    double product = 1;
    for (size_t i = 0; i < term->order; i++)
        product *=
            code(&effects->factors[term->factors[i]], term->contrasts[i], values[term->factors[i]]);
    return product;
}

/* Those of factor `a` for an order of 1, and of its product with `b` for 2. */
static bool add_terms(Effects *effects, size_t order, size_t a, size_t b, Error *error)
{
    size_t across = order == 1 ? 1 : contrast_count(&effects->factors[b]);
    for (size_t i = 0; i < contrast_count(&effects->factors[a]) * across; i++) {
        if (effects->term_count == MAX_TERMS)
            return error_set(error,
                             "they have more than %d terms; give fewer --factors, or "
                             "--main-effects",
                             MAX_TERMS);
        Term *term = &effects->terms[effects->term_count++];
        *term = (Term){.order = order, {a, b}, {i / across, i % across}};
        for (size_t k = 0; k < term->order; k++) {
            const Factor *factor = &effects->factors[term->factors[k]];
            short_string_add(&term->name, "%s%s", k ? "*" : "", factor->column->name);
            if (contrast_count(factor) > 1)
                short_string_add(&term->name, "[%s]",
                                 label_of_text(factor->level_names[term->contrasts[k] + 1]).text);
        }
    }
    return true;
}

static bool add_squares(Effects *effects, Error *error)
{
    for (size_t a = 0; a < effects->factor_count; a++)
        if (!effects->factors[a].categorical && effects->factors[a].level_count > 2 &&
            !add_terms(effects, 2, a, a, error))
            return false;
    return true;
}

static bool list_terms(Effects *effects, const EffectsModel *model, Error *error)
{
    effects->terms[effects->term_count++] = (Term){.name = {"intercept"}};
    for (size_t a = 0; a < effects->factor_count; a++)
        if (!find_levels(effects, &effects->factors[a], error) ||
            !add_terms(effects, 1, a, a, error))
            return false;
    if (model->squares && !add_squares(effects, error))
        return false;
    for (size_t a = model->blocks.count; !model->main_effects_only && a < effects->factor_count;
         a++)
        for (size_t b = a + 1; b < effects->factor_count; b++)
            if (!add_terms(effects, 2, a, b, error))
                return false;
    return true;
}

static bool has_same_factors(const Term *one, const Term *other)
{
    return one->order == other->order && one->factors[0] == other->factors[0] &&
           one->factors[1] == other->factors[1];
}

/* Without the terms that have the factors of `left_out`, unless that is NULL. */
static Regression *regress(const Effects *effects, const Term *left_out, Error *error)
{
    gsl_matrix *design = gsl_matrix_calloc(effects->count, effects->term_count);
    if (!design) {
        error_out_of_memory(error);
        return NULL;
    }
    for (size_t i = 0; i < effects->count; i++) {
        double values[MAX_FACTORS];
        for (size_t f = 0; f < effects->factor_count; f++)
            values[f] = effects->factors[f].values[i];
        for (size_t t = 0; t < effects->term_count; t++)
            if (!left_out || (!has_same_factors(&effects->terms[t], left_out) &&
                              !effects->regression->regressors[t].aliased))
                gsl_matrix_set(design, i, t, term_value(effects, &effects->terms[t], values));
    }
    Regression *regression = regression_create(design, effects->y, error);
    gsl_matrix_free(design);
    return regression;
}

bool effects_are_aliased(const Effects *effects, size_t one, size_t other)
{
    return regression_confounds(effects->regression, MIN(one, other), MAX(one, other));
}

ShortString effects_aliases(const Effects *effects, size_t term)
{
    ShortString names = {""};
    for (size_t other = 0; other < effects->term_count; other++) {
        if (!effects_are_aliased(effects, term, other))
            continue;
        if (strlen(names.text) + strlen(effects->terms[other].name.text) > sizeof names.text / 2) {
            short_string_add(&names, "%s", *names.text ? " and more" : "others");
            break;
        }
        short_string_add_item(&names, effects->terms[other].name.text);
    }
    return names;
}

/* A fractional plan is made on the premise that a main effect outweighs the interactions that are
 * aliased with it. Between terms of one order there is no such premise. */
static bool is_testable(const Effects *effects, size_t term)
{
    for (size_t other = term + 1; other < effects->term_count; other++)
        if (effects_are_aliased(effects, term, other) &&
            effects->terms[other].order == effects->terms[term].order)
            return false;
    return !effects->regression->regressors[term].aliased;
}

static bool test_terms(Effects *effects, Error *error)
{
    Term *terms = effects->terms;
    for (size_t first = 0, end; first < effects->term_count; first = end) {
        bool all_testable = true;
        for (end = first; end < effects->term_count && has_same_factors(&terms[first], &terms[end]);
             end++) {
            bool testable = is_testable(effects, end);
            terms[end].p = testable ? effects->regression->regressors[end].p : NAN;
            all_testable &= testable;
        }
        double joint_p = all_testable ? terms[first].p : NAN;
        if (all_testable && end > first + 1) {
            Regression *reduced = regress(effects, &terms[first], error);
            if (!reduced)
                return false;
            joint_p = regression_compare(effects->regression, reduced);
            regression_destroy(reduced);
        }
        for (size_t t = first; t < end; t++)
            terms[t].joint_p = joint_p;
    }
    return true;
}

static void test_residuals(Effects *effects)
{
    const Regression *regression = effects->regression;
    memcpy(effects->sorted_residuals, regression->residuals, effects->count * sizeof(double));
    gsl_sort(effects->sorted_residuals, 1, effects->count);
    effects->normality = regression->exact || regression->freedom < LEAST_FREEDOM_FOR_NORMALITY
                             ? (TestResult){NAN, NAN}
                             : shapiro_wilk_test(effects->sorted_residuals, effects->count);
}

/* A bend that the model lacks passes for scatter, and can hide every effect. */
static void note_curvature(Notes *notes, Effects *effects)
{
    const Regression *straight = effects->regression;
    size_t count = effects->term_count;
    Error ignored; /* a plan with no room for the squares goes untested */
    Regression *curved =
        !straight->exact && add_squares(effects, &ignored) && effects->term_count > count
            ? regress(effects, NULL, &ignored)
            : NULL;
    effects->term_count = count;
    if (!curved)
        return;
    if (!curved->freedom)
        notes_add(notes, NO_ROW,
                  "the plan has too few tests to tell curvature from scatter, so a factor that is "
                  "not significant may still matter%s",
                  effects->terms[count - 1].order > 1 ? "; try --squares --main-effects" : "");
    else if (curved->exact || regression_compare(curved, straight) < SIGNIFICANCE)
        notes_add(notes, NO_ROW,
                  "%s is curved in its factors, which straight lines take for scatter, so its "
                  "p-values are too large; add --squares",
                  effects->response->name);
    regression_destroy(curved);
}

static void note_limits(Notes *notes, const EffectsModel *model, const Effects *effects)
{
    const Regression *regression = effects->regression;
    for (size_t t = 0; t < effects->term_count; t++) {
        if (!regression->regressors[t].aliased)
            continue;
        ShortString aliases = effects_aliases(effects, t);
        if (*aliases.text)
            notes_add(notes, NO_ROW, "the plan cannot separate %s from %s",
                      effects->terms[t].name.text, aliases.text);
        else
            notes_add(notes, NO_ROW, "the plan does not vary %s", effects->terms[t].name.text);
    }
    if (!regression->freedom)
        notes_add(notes, NO_ROW,
                  "the terms use up all %zu tests, which leaves no estimate of the scatter, and so "
                  "no p-values. Repeat some tests, or give fewer --factors%s",
                  effects->count,
                  model->main_effects_only || model->factors.count < 2 ? "" : " or --main-effects");
    else if (regression->exact)
        notes_add(notes, NO_ROW, "%s has no scatter about its fit, and so no p-values",
                  effects->response->name);
    if (effects->normality.p < SIGNIFICANCE)
        notes_add(notes, NO_ROW,
                  "the residuals of %s are not normal (p = %.2g), so its p-values are rough; look "
                  "for an outlier or a curve in its plots",
                  effects->response->name, effects->normality.p);
}

static bool analyse(Plan *plan, const EffectsModel *model, Effects *effects, Error *error)
{
    effects->factor_count = model->blocks.count + model->factors.count;
    for (size_t f = 0; f < effects->factor_count; f++) {
        bool is_block = f < model->blocks.count;
        const DataColumn *column =
            is_block ? model->blocks.columns[f] : model->factors.columns[f - model->blocks.count];
        effects->factors[f] =
            (Factor){column, is_block, .categorical = is_block || !column->numeric};
    }
    gather_tests(plan, effects);
    if (effects->count < 2)
        return error_set(error, "fewer than two rows have a number for it and every factor");
    if (!list_terms(effects, model, error) ||
        !(effects->regression = regress(effects, NULL, error)) || !test_terms(effects, error))
        return false;
    test_residuals(effects);
    note_limits(&plan->notes, model, effects);
    if (!model->squares)
        note_curvature(&plan->notes, effects);
    return true;
}

Effects *effects_create(Plan *plan, const EffectsModel *model, const DataColumn *response,
                        Error *error)
{
    Effects *effects = calloc(1, sizeof *effects);
    if (!effects) {
        error_out_of_memory(error);
        return NULL;
    }
    effects->response = response;
    if (analyse(plan, model, effects, error))
        return effects;
    effects_destroy(effects);
    return NULL;
}

void effects_destroy(Effects *effects)
{
    if (!effects)
        return;
    for (size_t f = 0; f < effects->factor_count; f++)
        free(effects->factors[f].values);
    regression_destroy(effects->regression);
    free(effects);
}

double effects_predict(const Effects *effects, const double values[MAX_FACTORS])
{
    double sum = 0;
    for (size_t t = 0; t < effects->term_count; t++)
        if (!effects->regression->regressors[t].aliased)
            sum += effects->regression->regressors[t].coefficient *
                   term_value(effects, &effects->terms[t], values);
    return sum;
}
