#include "tools/study/write.h"

#include "base/json.h"
#include "base/macros.h"

#define STUDY_VERSION 1
#define DIGITS 10

void study_write_results(const Study *study, FILE *out)
{
    data_table_write_csv(study->plan->table, out);
}

void study_write_effects(const Study *study, FILE *out)
{
    fputs("response,term,coefficient,standard_error,p,joint_p,aliases\n", out);
    for (size_t r = 0; r < study->effects_count; r++) {
        const Effects *effects = study->effects[r];
        for (size_t t = 0; t < effects->term_count; t++) {
            const Term *term = &effects->terms[t];
            const Regressor *fit = &effects->regression->regressors[t];
            const double numbers[] = {fit->coefficient, fit->standard_error, term->p,
                                      term->joint_p};
            csv_put_text(effects->response->name, out);
            fputc(',', out);
            csv_put_text(term->name.text, out);
            for (size_t i = 0; i < COUNT_OF(numbers); i++) {
                fputc(',', out);
                csv_put_number(numbers[i], out);
            }
            fputc(',', out);
            csv_put_text(effects_aliases(effects, t).text, out);
            fputc('\n', out);
        }
    }
}

static void put(JsonWriter *json, const char *key, double value)
{
    json_put_number(json, key, value, DIGITS);
}

/* One entry a line, for people who read or search the file. */
static void open_list(JsonWriter *json, const char *key)
{
    json_break_line(json, "\n ");
    json_open_array(json, key);
}

static void open_entry(JsonWriter *json)
{
    json_break_line(json, "\n  ");
    json_open_object(json, NULL);
}

static void put_doubts(JsonWriter *json, const Plan *plan)
{
    open_list(json, "failed_rows");
    for (size_t row = 0; row < plan->table->row_count; row++) {
        if (!plan->problem->texts[row])
            continue;
        open_entry(json);
        json_put_count(json, "row", plan->table->rows[row].number);
        json_put_string(json, "recording", plan->recording ? plan->recording->texts[row] : NULL);
        json_put_string(json, "problem", plan->problem->texts[row]);
        json_close_object(json);
    }
    json_close_array(json);
    open_list(json, "warnings");
    for (size_t i = 0; i < plan->notes.count; i++) {
        json_break_line(json, "\n  ");
        json_put_string(json, NULL, notes_sentence(&plan->notes, i, plan->table).message);
    }
    json_close_array(json);
}

static void put_factor(JsonWriter *json, const Factor *factor)
{
    json_open_object(json, NULL);
    json_put_string(json, "name", factor->column->name);
    json_put_bool(json, "block", factor->is_block);
    if (factor->categorical) {
        json_open_array(json, "levels");
        for (size_t i = 0; i < factor->level_count; i++)
            json_put_string(json, NULL, factor->level_names[i]);
        json_close_array(json);
    } else {
        put(json, "low", factor->low);
        put(json, "high", factor->high);
    }
    json_close_object(json);
}

static void put_response(JsonWriter *json, const Effects *effects)
{
    const Regression *regression = effects->regression;
    open_entry(json);
    json_put_string(json, "response", effects->response->name);
    json_put_count(json, "tests", effects->count);
    json_put_count(json, "degrees_of_freedom", regression->freedom);
    put(json, "intercept", regression->regressors[0].coefficient);
    put(json, "residual_sd", regression->residual_sd);
    put(json, "r_squared", regression->r_squared);
    put(json, "adjusted_r_squared", regression->adjusted_r_squared);
    put(json, "normality_w", effects->normality.statistic);
    put(json, "normality_p", effects->normality.p);
    json_open_array(json, "factors");
    for (size_t f = 0; f < effects->factor_count; f++)
        put_factor(json, &effects->factors[f]);
    json_close_array(json);
    json_close_object(json);
}

static void put_effect(JsonWriter *json, const Effects *effects, size_t term)
{
    open_entry(json);
    json_put_string(json, "response", effects->response->name);
    json_put_string(json, "term", effects->terms[term].name.text);
    put(json, "coefficient", effects->regression->regressors[term].coefficient);
    put(json, "standard_error", effects->regression->regressors[term].standard_error);
    put(json, "p", effects->terms[term].p);
    put(json, "joint_p", effects->terms[term].joint_p);
    json_open_array(json, "aliases");
    for (size_t other = 0; other < effects->term_count; other++)
        if (effects_are_aliased(effects, term, other))
            json_put_string(json, NULL, effects->terms[other].name.text);
    json_close_array(json);
    json_close_object(json);
}

static void put_laws(JsonWriter *json, const LawComparison *comparison)
{
    open_list(json, "laws");
    for (const LawResult *law = comparison->laws; law < comparison->laws + comparison->count;
         law++) {
        if (!law->fitted)
            continue;
        open_entry(json);
        json_put_string(json, "law", law->material.law->name);
        json_put_bool(json, "best", law == comparison->best);
        json_put_count(json, "cuts", comparison->cut_count);
        put(json, "misfit", law->mean_misfit);
        put(json, "left_out_misfit", law->mean_left_out);
        put(json, "t", law->against_best.statistic);
        put(json, "p", law->against_best.p);
        json_close_object(json);
    }
    json_close_array(json);
}

static void put_wear(JsonWriter *json, const Wear *wear, const DataTable *table)
{
    open_list(json, "tools");
    for (const WornTool *tool = wear->tools; tool < wear->tools + wear->tool_count; tool++) {
        if (!wear->is_series && isnan(tool->life_min))
            continue;
        open_entry(json);
        json_put_string(json, "tool", tool->name.text);
        put(json, "cutting_speed_m_per_min", tool->speed_m_per_min);
        put(json, "life_min", tool->life_min);
        json_open_array(json, "passes");
        for (const size_t *row = wear->rows + tool->first;
             row < wear->rows + tool->first + tool->count; row++) {
            json_open_object(json, NULL);
            json_put_count(json, "row", table->rows[*row].number);
            put(json, "cutting_time_min", wear->time_min[*row]);
            put(json, "flank_wear_mm", wear->flank_mm[*row]);
            json_close_object(json);
        }
        json_close_array(json);
        json_close_object(json);
    }
    json_close_array(json);
    json_break_line(json, "\n ");
    if (!wear->taylor.count) {
        json_put_string(json, "taylor", NULL);
        return;
    }
    json_open_object(json, "taylor");
    put(json, "n", wear->taylor.n);
    put(json, "c", wear->taylor.c);
    put(json, "n_standard_error", wear->taylor.n_standard_error);
    put(json, "r_squared", wear->taylor.r_squared);
    json_put_count(json, "lives", wear->taylor.count);
    json_close_object(json);
}

void study_write_summary(const Study *study, FILE *out)
{
    const Plan *plan = study->plan;
    JsonWriter json = json_stream_writer(out);
    json_open_object(&json, NULL);
    json_put_count(&json, "version", STUDY_VERSION);
    json_put_string(&json, "program_version", DYNOD_VERSION);
    json_put_string(&json, "plan", plan->path);
    json_put_count(&json, "rows", plan->table->row_count);
    put_doubts(&json, plan);
    open_list(&json, "responses");
    for (size_t r = 0; r < study->effects_count; r++)
        put_response(&json, study->effects[r]);
    json_close_array(&json);
    open_list(&json, "effects");
    for (size_t r = 0; r < study->effects_count; r++)
        for (size_t t = 1; t < study->effects[r]->term_count; t++)
            put_effect(&json, study->effects[r], t);
    json_close_array(&json);
    put_laws(&json, &study->laws);
    put_wear(&json, &study->wear, plan->table);
    json_break_line(&json, "\n");
    json_close_object(&json);
    fputc('\n', out);
}

static void print_number(double value, int digits, FILE *out)
{
    if (isfinite(value))
        fprintf(out, " %11.*g", digits, value);
    else
        fprintf(out, " %11s", "-");
}

static void print_effects(const Effects *effects, FILE *out)
{
    fprintf(out, "%s, in %zu tests", effects->response->name, effects->count);
    if (isfinite(effects->regression->r_squared))
        fprintf(out, ": R2 %.3f", effects->regression->r_squared);
    fprintf(out, "\n %11s %11s %11s  term\n", "coefficient", "std. error", "p");
    for (size_t t = 1; t < effects->term_count; t++) {
        print_number(effects->regression->regressors[t].coefficient, 4, out);
        print_number(effects->regression->regressors[t].standard_error, 3, out);
        print_number(effects->terms[t].p, 2, out);
        ShortString aliases = effects_aliases(effects, t);
        fprintf(out, "  %s%s%s\n", effects->terms[t].name.text,
                *aliases.text ? ", aliased with " : "", aliases.text);
    }
    fputc('\n', out);
}

void study_write_overview(const Study *study, FILE *out)
{
    if (study->plan->recording)
        fprintf(out, "Recordings: %zu processed, %zu unchanged\n\n", study->recordings.processed,
                study->recordings.reused);
    for (size_t r = 0; r < study->effects_count; r++)
        print_effects(study->effects[r], out);
    if (study->laws.best)
        fprintf(out, "%s\n\n", laws_verdict(&study->laws).text);
    for (size_t i = 0; study->wear.is_series && i < study->wear.tool_count; i++)
        if (study->wear.tools[i].count > 1)
            fprintf(out, "%s\n\n",
                    wear_verdict(&study->wear, &study->wear.tools[i], &study->recordings).text);
    if (study->wear.taylor.count)
        fprintf(out, "Taylor: v T^%.3f = %.4g, with v in m/min and T in min\n\n",
                study->wear.taylor.n, study->wear.taylor.c);
}
