#include "tools/study/recordings.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/macros.h"
#include "drivers/recording.h"
#include "tools/study/stamp.h"
#include "tools/study/table_file.h"
#include "wire/header.h"

#define RUNS_FOLDER "runs"

/* Each with the column of cuts.csv that it copies, if any. */
static const struct {
    const char *name, *source;
} joined_columns[JOINED_COUNT] = {
    {"mean_fx_n", "mean_fx_n"},
    {"mean_fy_n", "mean_fy_n"},
    {"mean_fz_n", "mean_fz_n"},
    {"peak_fx_n", "peak_fx_n"},
    {"peak_fy_n", "peak_fy_n"},
    {"peak_fz_n", "peak_fz_n"},
    {"peak_resultant_n", "peak_resultant_n"},
    {"smallest_tooth_n", "smallest_tooth_n"},
    {"measured_rpm", "rpm"},
    {"measured_duration_s", NULL},
    {"measured_cut", "cut"},
    {"flags", NULL},
    {"folder", NULL},
};

static const char *const stamped_results[] = {"summary.json", CUTS_FILE,     "means.csv",
                                              "settings.cfg", "report.html", NULL};

/* Rows that have the same recording and settings share a job. */
typedef struct {
    Recordings *recordings;
    Plan *plan;
    const JobRequest *common;
    size_t count;
    size_t first_rows[MAX_TABLE_ROWS]; /* of each job */
    size_t jobs[MAX_TABLE_ROWS];       /* of each row that has a recording */
    SubfolderName names[MAX_TABLE_ROWS];
} PlanJobs;

bool recordings_add_columns(Recordings *recordings, Plan *plan, Error *error)
{
    for (size_t i = 0; plan->recording && i < JOINED_COUNT; i++) {
        if (!(recordings->joined[i] = data_table_add(plan->table, joined_columns[i].name, error)))
            return false;
        recordings->joined[i]->numeric = i < JOINED_FLAGS;
    }
    return true;
}

static bool is_same_job(const Plan *plan, size_t one, size_t other)
{
    bool same = strcmp(plan->rows[one].recording, plan->rows[other].recording) == 0;
    for (size_t i = 0; same && i < plan->setting_count; i++)
        same = !data_column_differs(plan->settings[i].column, one, other);
    return same;
}

static bool list_jobs(PlanJobs *all, Error *error)
{
    const Plan *plan = all->plan;
    for (size_t row = 0; row < plan->table->row_count; row++) {
        if (!plan->rows[row].recording)
            continue;
        size_t job = 0;
        while (job < all->count && !is_same_job(plan, all->first_rows[job], row))
            job++;
        all->jobs[row] = job;
        if (job < all->count)
            continue;
        all->first_rows[all->count++] = row;
        batch_choose_name(all->names, job, plan->rows[row].recording);
        char *folder;
        if (asprintf(&folder, "%s/" RUNS_FOLDER "/%s", all->common->folder, all->names[job]) < 0)
            return error_out_of_memory(error);
        all->recordings->folders[job] = folder;
    }
    return true;
}

/* The settings in effect are known only once the recording is open, as it may carry some. */
static bool stamp_inputs(Stamp *stamp, const JobRequest *request, Error *error)
{
    Recording recording;
    if (!stamp_add_file(stamp, *request->recordings, error) ||
        !recording_open(&recording, *request->recordings, &request->layers, error))
        return false;
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (out) {
        fprintf(out, "%s %d\n", request->format->name, request->two_pass);
        settings_print(recording.settings, false, out);
    }
    bool ok = out && fclose(out) == 0;
    if (ok)
        stamp_add_text(stamp, text);
    free(text);
    recording_close(&recording);
    return ok || error_out_of_memory(error);
}

static bool run_job(void *context, size_t job, void *result, Error *error)
{
    const PlanJobs *all = context;
    size_t row = all->first_rows[job];
    bool *reused = result;
    RowLayers own;
    bool ok = plan_row_layers(all->plan, row, &own, error);
    Stamp stamp = stamp_start(all->recordings->folders[job], stamped_results);
    JobRequest request = *all->common;
    request.recording_count = 1;
    request.recordings = (const char *const *)&all->plan->rows[row].recording;
    request.layers = own.layers;
    request.folder = stamp.folder;
    request.overwrite |= stamp_exists(&stamp);
    ok = ok && stamp_inputs(&stamp, &request, error) &&
         ((*reused = stamp_holds(&stamp)) ||
          (job_run(&request, 0, NULL, error) && stamp_write(&stamp, error)));
    row_layers_release(&own);
    return ok;
}

static double number_in(const DataTable *cuts, const char *name, size_t row)
{
    const DataColumn *column = data_table_find(cuts, name);
    return column ? column->numbers[row] : NAN;
}

static double duration_s(const DataTable *cuts, size_t row)
{
    return number_in(cuts, "end_s", row) - number_in(cuts, "start_s", row);
}

/* The one that the row names, or else the longest. */
static bool choose_cut(Plan *plan, size_t row, const DataTable *cuts, size_t *chosen, Error *error)
{
    const char *named = plan->cut ? plan->cut->texts[row] : NULL;
    *chosen = 0;
    for (size_t i = 0; i < cuts->row_count; i++) {
        if (named && number_in(cuts, "cut", i) == plan->cut->numbers[row]) {
            *chosen = i;
            return true;
        }
        if (duration_s(cuts, i) > duration_s(cuts, *chosen))
            *chosen = i;
    }
    if (named)
        return error_set(error,
                         "the recording has no cut \"%s\", only cuts 1 to %zu; rename the column "
                         "cut if it means something else",
                         label_of_text(named).text, cuts->row_count);
    if (cuts->row_count > 1)
        notes_add(&plan->notes, row,
                  "the recording has several cuts, and the longest is taken; a column named cut "
                  "chooses another");
    return true;
}

/* Entry and exit are flagged in every cut, and are not in its mean. */
static void note_flags(Plan *plan, size_t row, const char *flags)
{
    static const char *const usual = "settling|unlocked|transient";
    ShortString copy = short_string_of("%s", flags ? flags : "");
    for (char *rest = copy.text, *flag; (flag = strsep(&rest, "|"));)
        if (!strstr(usual, flag))
            notes_add(&plan->notes, row, "the cut is flagged %s; see the report in its folder",
                      flag);
}

static bool join_cut(PlanJobs *all, size_t row, const DataTable *cuts, Error *error)
{
    DataColumn **joined = all->recordings->joined;
    size_t job = all->jobs[row], cut;
    if (!choose_cut(all->plan, row, cuts, &cut, error))
        return false;
    for (size_t i = 0; i < JOINED_COUNT; i++)
        if (joined_columns[i].source)
            joined[i]->numbers[row] = number_in(cuts, joined_columns[i].source, cut);
    joined[JOINED_DURATION]->numbers[row] = duration_s(cuts, cut);
    all->plan->rows[row].folder = all->recordings->folders[job];
    all->plan->rows[row].cut = cut + 1;
    if (recordings_repeats_cut(all->plan, row))
        notes_add(&all->plan->notes, row,
                  "an earlier row has the same cut of the same recording, so this is no test of "
                  "its own, and p-values that count it are too small");
    const DataColumn *column = data_table_find(cuts, "flags");
    const char *flags = column ? column->texts[cut] : NULL;
    note_flags(all->plan, row, flags);
    return data_column_set_text(joined[JOINED_FLAGS], row, flags, error) &&
           data_column_set_text(joined[JOINED_FOLDER], row,
                                short_string_of(RUNS_FOLDER "/%s", all->names[job]).text, error);
}

typedef struct {
    json_t *summary;
    DataTable *cuts;
    Settings *settings;
} JobResults;

/* Reads in the order of the members, up to one that fails. */
static void read_results(JobResults *results, const char *folder, Error *error)
{
    if (!(results->summary = summary_file_read(folder, error)))
        return;
    if (!json_array_size(json_object_get(results->summary, "cuts"))) {
        error_set(error, "no cut was found in the recording; see %s/report.html", folder);
        return;
    }
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" CUTS_FILE, folder);
    if (!(results->cuts = table_file_read(path, NULL, error)))
        return;
    snprintf(path, sizeof path, "%s/settings.cfg", folder);
    SettingsLayers layers = {.file_count = 1, .files = (const char *const[]){path}};
    results->settings = settings_create(&layers, error);
}

static bool finish_job(void *context, size_t job, const void *reused, const Error *failure,
                       Error *error)
{
    PlanJobs *all = context;
    Plan *plan = all->plan;
    JobResults results = {0};
    Error reason = failure ? *failure : (Error){0};
    bool ok = true;
    if (!failure)
        read_results(&results, all->recordings->folders[job], &reason);
    all->recordings->reused += !failure && *(const bool *)reused;
    all->recordings->processed += !failure && !*(const bool *)reused;
    for (size_t row = all->first_rows[job]; ok && row < plan->table->row_count; row++) {
        if (!plan->rows[row].recording || all->jobs[row] != job)
            continue;
        notes_add_summary(&plan->notes, row, "", results.summary);
        if (header_number(json_object_get(results.summary, "sensor"), "force_change") > 0)
            notes_add(&plan->notes, row,
                      "the sensor's modes were learnt from each recording alone, so peaks may "
                      "differ by that too. For one set of modes, give the recordings to dyno frf "
                      "--from-cut, and its sensor.cfg to --config");
        if (results.settings && join_cut(all, row, results.cuts, &reason))
            plan_take_settings(plan, row, results.settings);
        else
            ok = plan_fail_row(plan, row, reason.message, error);
    }
    json_decref(results.summary);
    data_table_destroy(results.cuts);
    settings_destroy(results.settings);
    return ok;
}

/* A peak is the value farthest from zero, which can change sides from one test to the next. */
static void note_peaks_of_both_signs(const Recordings *recordings, Plan *plan)
{
    for (size_t axis = 0; axis < AXES; axis++) {
        const DataColumn *peaks = recordings->joined[JOINED_PEAK_X + axis];
        bool above = false, below = false;
        for (size_t row = 0; row < plan->table->row_count; row++) {
            above |= peaks->numbers[row] > 0;
            below |= peaks->numbers[row] < 0;
        }
        if (above && below)
            notes_add(&plan->notes, NO_ROW,
                      "%s is the positive peak in some tests and the negative one in others, so "
                      "its effects say little",
                      peaks->name);
    }
}

/* A task that fails removes the folders that it made, which must not be one that all share. */
bool subfolders_run(const char *folder, const char *name, const TaskList *tasks, Error *error)
{
    char shared[PATH_MAX];
    snprintf(shared, sizeof shared, "%s/%s", folder, name);
    bool made = mkdir(shared, 0777) == 0, ok = parallel_run(tasks, error);
    if (made)
        rmdir(shared);
    return ok;
}

bool recordings_process(Recordings *recordings, Plan *plan, const JobRequest *common, Error *error)
{
    if (!plan->recording)
        return true;
    PlanJobs *all = calloc(1, sizeof *all);
    if (!all)
        return error_out_of_memory(error);
    all->recordings = recordings;
    all->plan = plan;
    all->common = common;
    bool ok = list_jobs(all, error) &&
              subfolders_run(common->folder, RUNS_FOLDER,
                             &(TaskList){all->count, all, sizeof(bool), true, run_job, finish_job},
                             error);
    note_peaks_of_both_signs(recordings, plan);
    free(all);
    return ok;
}

void recordings_release(Recordings *recordings)
{
    for (size_t job = 0; job < COUNT_OF(recordings->folders); job++)
        free(recordings->folders[job]);
}

/* A file may hold several recordings, which source.part tells apart. */
static bool is_same_cut(const Plan *plan, size_t one, size_t other)
{
    const PlanRow *a = &plan->rows[one], *b = &plan->rows[other];
    bool same = a->cut == b->cut && strcmp(a->recording, b->recording) == 0;
    for (size_t i = 0; same && i < plan->setting_count; i++)
        same = strcmp(plan->settings[i].name.text, "source.part") != 0 ||
               !data_column_differs(plan->settings[i].column, one, other);
    return same;
}

bool recordings_repeats_cut(const Plan *plan, size_t row)
{
    for (size_t other = 0; other < row; other++)
        if (plan->rows[other].folder && is_same_cut(plan, other, row))
            return true;
    return false;
}
