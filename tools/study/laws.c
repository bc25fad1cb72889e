#include "tools/study/laws.h"

#include <limits.h>
#include <string.h>

#include "config/changes.h"
#include "tools/calibrate/write.h"
#include "tools/study/recordings.h"
#include "tools/study/stamp.h"

static const char *const stamped_results[] = {"summary.json", "model.cfg", "fit.csv", "report.html",
                                              NULL};

typedef struct {
    LawComparison *comparison;
    Plan *plan;
    const char *folder;
    double band_hz;
    bool overwrite;
    LawFit *fit; /* holds the cuts; each child process fits its own copy */
    size_t rows[MAX_CUTS];
} LawJobs;

bool laws_choose(LawComparison *comparison, Plan *plan, const char *names, Error *error)
{
    if (names && !plan->recording)
        return error_set_usage(error, "--law needs recordings, and %s has no column for them",
                               plan->path);
    while (names) {
        ShortString name = list_next_item(&names);
        const Law *law = law_from_option(name.text, error);
        if (!law)
            return false;
        for (size_t i = 0; i < comparison->count; i++)
            if (comparison->laws[i].material.law == law)
                return error_set_usage(error, "--law names %s twice", law->name);
        LawResult *result = &comparison->laws[comparison->count++];
        *result =
            (LawResult){.material.law = law, .mean_left_out = NAN, .against_best = {NAN, NAN}};
        name = short_string_of("%s_left_out_misfit", law->name);
        if (!(result->left_out = data_table_add(plan->table, name.text, error)))
            return false;
    }
    return true;
}

/* A cut that is there twice would vouch for itself when it is left out. */
static void gather_cuts(LawJobs *jobs)
{
    Plan *plan = jobs->plan;
    ProcessedCuts *cuts = &jobs->fit->input;
    for (size_t row = 0; row < plan->table->row_count; row++) {
        const PlanRow *test = &plan->rows[row];
        if (!test->folder || recordings_repeats_cut(plan, row))
            continue;
        size_t index = cuts->count;
        Error reason;
        if (index == MAX_CUTS) {
            notes_add(&plan->notes, row, "the laws take only the first %d cuts", MAX_CUTS);
        } else if (processed_cuts_read(cuts, test->folder, test->cut, &(SettingsLayers){0},
                                       &reason) &&
                   law_fit_check_cut(&cuts->cuts[index], jobs->band_hz, &reason)) {
            cuts->cuts[index].name = short_string_of("row %zu", plan->table->rows[row].number);
            jobs->rows[index] = row;
        } else {
            processed_cuts_truncate(cuts, index);
            notes_add(&plan->notes, row, "left out of the laws: %s", reason.message);
        }
    }
}

/* A column whose name is not that of its setting leaves all rows with the same one. */
static void note_equal_cuts(const LawJobs *jobs)
{
    const ProcessedCuts *cuts = &jobs->fit->input;
    for (size_t c = 1; c < cuts->count; c++)
        if (*changes_of_operation(&cuts->cuts[0].operation, &cuts->cuts[c].operation).text)
            return;
    notes_add(&jobs->plan->notes, NO_ROW,
              "the laws take all cuts to have one tool, feed and depth. If they differ, name their "
              "columns after the settings, or say so with --read-as");
}

static const char *locate(char path[PATH_MAX], const LawJobs *jobs, const LawResult *result)
{
    snprintf(path, PATH_MAX, "%s/" LAWS_FOLDER "/%s", jobs->folder, result->material.law->name);
    return path;
}

static bool stamp_inputs(Stamp *stamp, const LawJobs *jobs, Error *error)
{
    stamp_add_text(stamp, short_string_of_number(jobs->band_hz).text);
    for (size_t c = 0; c < jobs->fit->input.count; c++) {
        const ProcessedCut *cut = &jobs->fit->input.cuts[c];
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/" STAMP_FILE, cut->folder);
        stamp_add_text(stamp,
                       short_string_of("%s %ju", cut->name.text, (uintmax_t)cut->number).text);
        if (!stamp_add_file(stamp, path, error))
            return false;
    }
    return true;
}

static bool fit_law(void *context, size_t index, __attribute__((unused)) void *result, Error *error)
{
    const LawJobs *jobs = context;
    const LawResult *law = &jobs->comparison->laws[index];
    char path[PATH_MAX];
    Stamp stamp = stamp_start(locate(path, jobs, law), stamped_results);
    if (!stamp_inputs(&stamp, jobs, error))
        return false;
    if (stamp_holds(&stamp))
        return true;
    Folder *folder = folder_create(path, jobs->overwrite || stamp_exists(&stamp), error);
    if (!folder)
        return false;
    law_fit_claim_files(folder);
    const SettingsLayers *layers = &jobs->plan->layers;
    bool ok = folder_protect(folder, layers->files, layers->file_count, error) &&
              folder_check_claims(folder, error) &&
              law_fit_process(jobs->fit, law->material.law, jobs->band_hz, error) &&
              law_fit_write_files(jobs->fit, folder, error) && stamp_write(&stamp, error);
    folder_destroy(folder);
    return ok;
}

static const json_t *member_of(const json_t *summary, const char *list, size_t index,
                               const char *key)
{
    return json_object_get(json_array_get(json_object_get(summary, list), index), key);
}

static double number_of(const json_t *summary, const char *list, size_t index, const char *key)
{
    const json_t *value = member_of(summary, list, index, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static void take_summary(const LawJobs *jobs, const json_t *summary, LawResult *law)
{
    for (size_t i = 0; i < law->material.law->coefficient_count; i++) {
        law->material.coefficients[i] = number_of(summary, "coefficients", i, "value");
        law->uncertainty[i] = number_of(summary, "coefficients", i, "uncertainty");
        law->determined[i] = json_is_true(member_of(summary, "coefficients", i, "determined"));
    }
    size_t count = jobs->fit->input.count;
    law->fitted = true;
    law->mean_left_out = 0;
    for (size_t c = 0; c < count; c++) {
        double left_out = number_of(summary, "cuts", c, "left_out_misfit");
        law->left_out->numbers[jobs->rows[c]] = left_out;
        law->mean_left_out += left_out / (double)count;
        law->mean_misfit += number_of(summary, "cuts", c, "misfit") / (double)count;
    }
}

static bool finish_law(void *context, size_t index, __attribute__((unused)) const void *result,
                       const Error *failure, __attribute__((unused)) Error *error)
{
    const LawJobs *jobs = context;
    LawComparison *comparison = jobs->comparison;
    LawResult *law = &comparison->laws[index];
    char path[PATH_MAX];
    Error reason = failure ? *failure : (Error){0};
    json_t *summary = failure ? NULL : summary_file_read(locate(path, jobs, law), &reason);
    if (summary) {
        take_summary(jobs, summary, law);
    } else {
        notes_add(&jobs->plan->notes, NO_ROW, "the %s law was not fitted: %s",
                  law->material.law->name, reason.message);
        jobs->plan->incomplete = true;
    }
    if (law->mean_left_out < (comparison->best ? comparison->best->mean_left_out : INFINITY))
        comparison->best = law;
    json_decref(summary);
    return true;
}

/* The best is chosen after the fact, so every pair of laws counts as a comparison. */
static void test_against_best(const LawJobs *jobs)
{
    LawComparison *comparison = jobs->comparison;
    const LawResult *best = comparison->best;
    double pairs = (double)(comparison->count * (comparison->count - 1)) / 2;
    for (LawResult *law = comparison->laws; law < comparison->laws + comparison->count; law++) {
        double differences[MAX_CUTS];
        for (size_t c = 0; c < comparison->cut_count; c++)
            differences[c] =
                law->left_out->numbers[jobs->rows[c]] - best->left_out->numbers[jobs->rows[c]];
        law->against_best = paired_t_test(differences, comparison->cut_count);
        if (!isnan(law->against_best.p))
            law->against_best.p = fmin(pairs * law->against_best.p, 1);
    }
    char path[PATH_MAX];
    json_t *summary = summary_file_read(locate(path, jobs, best), &(Error){0});
    notes_add_summary(&jobs->plan->notes, NO_ROW,
                      short_string_of("the %s law: ", best->material.law->name).text, summary);
    json_decref(summary);
}

bool laws_compare(LawComparison *comparison, Plan *plan, const char *folder, double band_hz,
                  bool overwrite, Error *error)
{
    if (!comparison->count)
        return true;
    LawJobs jobs = {comparison, plan, folder, band_hz, overwrite, .fit = law_fit_create(error)};
    if (!jobs.fit)
        return false;
    gather_cuts(&jobs);
    comparison->cut_count = jobs.fit->input.count;
    if (comparison->cut_count < 2) {
        notes_add(&plan->notes, NO_ROW, "no law was fitted, as leaving a cut out needs two cuts");
        plan->incomplete = true;
    } else {
        note_equal_cuts(&jobs);
    }
    bool ok =
        comparison->cut_count < 2 ||
        subfolders_run(folder, LAWS_FOLDER,
                       &(TaskList){comparison->count, &jobs, 0, true, fit_law, finish_law}, error);
    if (ok && comparison->best)
        test_against_best(&jobs);
    law_fit_destroy(jobs.fit);
    return ok;
}

ShortString laws_verdict(const LawComparison *comparison)
{
    const LawResult *best = comparison->best;
    ShortString verdict = short_string_of("The %s law misses a left-out cut by %.1f %% on average.",
                                          best->material.law->name, 100 * best->mean_left_out);
    for (const LawResult *law = comparison->laws; law < comparison->laws + comparison->count;
         law++) {
        double p = law->against_best.p;
        if (law->fitted && law != best)
            short_string_add(&verdict, " The %s law misses by %.1f %%, %s.",
                             law->material.law->name, 100 * law->mean_left_out,
                             isnan(p)           ? "but these cuts allow no test"
                             : p < SIGNIFICANCE ? "which is significantly worse"
                                                : "which is not significantly worse");
    }
    return verdict;
}
