#include "tools/study/study.h"

#include <fnmatch.h>
#include <gsl/gsl_errno.h>
#include <stdlib.h>

#include "base/macros.h"

static size_t count_uses(const Study *study, const DataColumn *column)
{
    const ColumnList *lists[] = {&study->model.blocks, &study->model.factors, &study->responses};
    size_t uses = 0;
    for (size_t l = 0; l < COUNT_OF(lists); l++)
        for (size_t i = 0; i < lists[l]->count; i++)
            uses += lists[l]->columns[i] == column;
    return uses;
}

/* Unless the column has a use already. */
static void add_default(Study *study, ColumnList *list, const DataColumn *column)
{
    bool full = list == &study->responses
                    ? list->count == MAX_CHOSEN_COLUMNS
                    : study->model.blocks.count + study->model.factors.count == MAX_FACTORS;
    if (column && !full && !count_uses(study, column))
        list->columns[list->count++] = column;
}

static bool choose_columns(Study *study, Error *error)
{
    const StudyRequest *request = study->request;
    const Plan *plan = study->plan;
    EffectsModel *model = &study->model;
    model->main_effects_only = request->main_effects_only;
    model->squares = request->squares;
    if (!plan_choose(plan, "factors", request->factors, &model->factors, error) ||
        !plan_choose(plan, "blocks", request->blocks, &model->blocks, error) ||
        !plan_choose(plan, "response", request->responses, &study->responses, error))
        return false;
    if (model->blocks.count + model->factors.count > MAX_FACTORS)
        return error_set_usage(error, "give at most %d factors and blocks", MAX_FACTORS);
    for (size_t c = 0; c < plan->table->column_count; c++)
        if (count_uses(study, plan->table->columns[c]) > 1)
            return error_set_usage(error, "%s is named twice in --factors, --blocks and --response",
                                   plan->table->columns[c]->name);
    return true;
}

/* The passes of a series are no independent tests, so it has no factors unless they are named. */
static void choose_defaults(Study *study)
{
    const Plan *plan = study->plan;
    ColumnList varied = plan_varied_settings(plan);
    for (size_t i = 0; !study->request->factors && !study->wear.is_series && i < varied.count; i++)
        add_default(study, &study->model.factors, varied.columns[i]);
    if (!study->request->blocks)
        add_default(study, &study->model.blocks, data_table_find(plan->table, "block"));
    if (study->request->responses)
        return;
    size_t rows = plan->table->row_count;
    for (size_t i = 0; plan->recording && i <= JOINED_RESULTANT; i++)
        if (data_column_has_numbers(study->recordings.joined[i], rows))
            add_default(study, &study->responses, study->recordings.joined[i]);
    for (size_t c = 0; !plan->recording && c < plan->table->column_count; c++) {
        const DataColumn *column = plan->table->columns[c];
        if (fnmatch("*_n", column->key, 0) == 0 && data_column_has_numbers(column, rows))
            add_default(study, &study->responses, column);
    }
}

static void find_effects(Study *study)
{
    Plan *plan = study->plan;
    const StudyRequest *request = study->request;
    if (!study->model.factors.count || !study->responses.count) {
        bool asked = request->factors || request->responses;
        if (asked || !(study->wear.is_series || study->wear.taylor.count))
            notes_add(&plan->notes, NO_ROW, "there are no effects, as there is no %s",
                      study->model.factors.count
                          ? "force to analyse; name columns with --response, or the recordings' "
                            "column with --read-as"
                      : asked ? "factor; name columns with --factors"
                              : "factor; name columns with --factors. For tool life, name them as "
                                "in --read-as life_min=T, or cutting_time_min=t,flank_wear_mm=VB");
        plan->incomplete |= asked;
        return;
    }
    if (study->wear.is_series)
        notes_add(&plan->notes, NO_ROW,
                  "the passes of one tool are no independent tests, so p-values may be too small");
    for (size_t i = 0; i < study->responses.count; i++) {
        Error reason;
        Effects *effects =
            effects_create(plan, &study->model, study->responses.columns[i], &reason);
        if (effects)
            study->effects[study->effects_count++] = effects;
        else
            notes_add(&plan->notes, NO_ROW, "%s has no effects: %s",
                      study->responses.columns[i]->name, reason.message);
        plan->incomplete |= !effects;
    }
}

Study *study_create(const StudyRequest *request, Error *error)
{
    Study *study = calloc(1, sizeof *study);
    if (!study) {
        error_out_of_memory(error);
        return NULL;
    }
    gsl_set_error_handler_off();
    study->request = request;
    study->wear.asked = request->series;
    study->wear.limit_mm = request->wear_limit_mm;
    Plan *plan = study->plan =
        plan_read(request->plan, request->sheet, request->meanings, &request->job.layers, error);
    if (plan && recordings_add_columns(&study->recordings, plan, error) &&
        loads_add_columns(&study->loads, plan, error) &&
        laws_choose(&study->laws, plan, request->laws, error) && choose_columns(study, error))
        return study;
    study_destroy(study);
    return NULL;
}

bool study_process(Study *study, Error *error)
{
    const StudyRequest *request = study->request;
    const JobRequest *job = &request->job;
    Plan *plan = study->plan;
    if (!recordings_process(&study->recordings, plan, job, error))
        return false;
    wear_analyse(&study->wear, plan, &study->recordings);
    bool loads_wanted = study->wear.is_series;
    for (size_t i = 0; i < study->responses.count; i++)
        loads_wanted |= study->responses.columns[i]->optional;
    if (!loads_fit(&study->loads, plan, &study->recordings, loads_wanted, request->band_hz,
                   error) ||
        !laws_compare(&study->laws, plan, job->folder, request->band_hz, job->overwrite, error))
        return false;
    choose_defaults(study);
    find_effects(study);
    return true;
}

void study_destroy(Study *study)
{
    if (!study)
        return;
    for (size_t i = 0; i < study->effects_count; i++)
        effects_destroy(study->effects[i]);
    recordings_release(&study->recordings);
    plan_destroy(study->plan);
    free(study);
}
