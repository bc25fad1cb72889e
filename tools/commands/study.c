/* dyno study: from a test plan to its conclusions. */
#include <string.h>

#include "base/log.h"
#include "base/macros.h"
#include "config/command.h"
#include "tools/common/report/report.h"
#include "tools/study/report/document.h"
#include "tools/study/stamp.h"
#include "tools/study/write.h"

static const char *const file_names[] = {"results.csv", "effects.csv", REPORT_FILE, "summary.json",
                                         NULL};
static void (*const writers[])(const Study *study, FILE *out) = {
    study_write_results, study_write_effects, study_write_report, study_write_summary};

static bool read_request(const Arguments *arguments, StudyRequest *request, Error *error)
{
    const char *format = arguments_option(arguments, "format");
    *request = (StudyRequest){
        .plan = arguments_operand(arguments, 0),
        .sheet = arguments_option(arguments, "sheet"),
        .job = {.layers = arguments_layers(arguments),
                .folder = arguments_option(arguments, "out"),
                .format = job_find_format(format ? format : "csv", error),
                .overwrite = arguments_option(arguments, "force"),
                .two_pass = !arguments_option(arguments, "one-pass")},
        .meanings = arguments_option(arguments, "read-as"),
        .factors = arguments_option(arguments, "factors"),
        .blocks = arguments_option(arguments, "blocks"),
        .responses = arguments_option(arguments, "response"),
        .laws = arguments_option(arguments, "law"),
        .main_effects_only = arguments_option(arguments, "main-effects"),
        .squares = arguments_option(arguments, "squares"),
        .series = arguments_option(arguments, "series"),
        .band_hz = INFINITY,
        .wear_limit_mm = DEFAULT_WEAR_LIMIT_MM,
    };
    return request->job.format &&
           (request->job.folder ||
            error_set_usage(error, "say which folder the results go to, with --out DIR")) &&
           arguments_number(arguments, "to-hz", 1, MAX_SAMPLE_RATE_HZ, &request->band_hz, error) &&
           arguments_number(arguments, "wear-limit", 0.001, 10, &request->wear_limit_mm, error);
}

/* The files are opened before the work, which a folder that cannot take them would waste. */
static bool open_files(Folder *folder, const Plan *plan, const Settings *settings, FILE **streams,
                       Error *error)
{
    for (size_t i = 0; i < COUNT_OF(writers); i++)
        folder_claim(folder, file_names[i]);
    bool ok = folder_protect(folder, &plan->path, 1, error) &&
              folder_protect(folder, (const char *const *)settings->files.paths,
                             settings->files.count, error);
    for (size_t row = 0; ok && row < plan->table->row_count; row++)
        ok = !plan->rows[row].recording ||
             folder_protect(folder, (const char *const *)&plan->rows[row].recording, 1, error);
    ok = ok && folder_check_claims(folder, error);
    for (size_t i = 0; ok && i < COUNT_OF(writers); i++)
        ok = (streams[i] = folder_open(folder, file_names[i], error));
    return ok;
}

static bool tell_results(const Study *study, Error *error)
{
    const Plan *plan = study->plan;
    const char *out = study->request->job.folder;
    study_write_overview(study, stdout);
    printf("Report: %s%s" REPORT_FILE "\n", out, out[strlen(out) - 1] == '/' ? "" : "/");
    fflush(stdout);
    for (size_t i = 0; i < plan->notes.count; i++)
        log_warning("%s", notes_sentence(&plan->notes, i, plan->table).message);
    for (size_t row = 0; row < plan->table->row_count; row++)
        if (plan->problem->texts[row])
            log_error("%s, %s: %s", plan->path, plan_row_name(plan, row).text,
                      plan->problem->texts[row]);
    if (plan_failed_rows(plan))
        return error_set(error, "%zu of %zu rows failed, and are left out", plan_failed_rows(plan),
                         plan->table->row_count);
    return !plan->incomplete || error_set(error, "not all that was asked for could be done");
}

/* A study may replace what it wrote for a plan of this name, unless that has been edited since. */
static bool conduct(Study *study, const Settings *settings, Error *error)
{
    const JobRequest *job = &study->request->job;
    Stamp stamp = stamp_start(job->folder, file_names);
    stamp_add_text(&stamp, basename(study->plan->path));
    Folder *folder = folder_create(job->folder, job->overwrite || stamp_holds(&stamp), error);
    FILE *streams[COUNT_OF(writers)];
    bool ok = folder && open_files(folder, study->plan, settings, streams, error) &&
              study_process(study, error);
    for (size_t i = 0; ok && i < COUNT_OF(writers); i++)
        writers[i](study, streams[i]);
    ok = ok && folder_commit(folder, error) && stamp_write(&stamp, error);
    folder_destroy(folder);
    return ok && tell_results(study, error);
}

static void ignore_warning(__attribute__((unused)) void *context,
                           __attribute__((unused)) const char *text)
{
}

/* Settings that would fail every row fail here, once. They also warn once, not for each row. */
static bool run(const Arguments *arguments, Error *error)
{
    StudyRequest request;
    Settings *settings = read_request(arguments, &request, error)
                             ? settings_create(&request.job.layers, error)
                             : NULL;
    log_divert_warnings(ignore_warning, NULL);
    Study *study = settings ? study_create(&request, error) : NULL;
    log_divert_warnings(NULL, NULL);
    bool done = study && conduct(study, settings, error);
    study_destroy(study);
    settings_destroy(settings);
    return done;
}

const Command study_command = {
    .name = "dyno study",
    .operands = "PLAN --out DIR",
    .summary = "Process a plan of tests, and find its effects, force law and tool life",
    .description =
        "PLAN is a CSV file or a workbook with a row for each test. Its column\n"
        "\"recording\" names the file, columns named after settings apply to that row, and\n"
        "any others are factors, blocks or results. Columns such as cutting_time_min,\n"
        "flank_wear_mm and tool_life_min add the wear of each tool, and Taylor's\n"
        "equation. It writes into DIR:\n"
        "\n"
        "  report.html   conclusions, tables and plots, to read or print\n"
        "  results.csv   the plan, joined with each test's forces\n"
        "  effects.csv   main effects and interactions, with their errors and p-values\n"
        "  summary.json  those, the comparison of the laws, and the tools' lives\n"
        "  runs/, laws/  a folder for each recording and each law\n"
        "\n"
        "Run it again after a change, and it processes only what has changed. A row that\n"
        "fails is named and left out, and makes the exit status 1.\n"
        "\n"
        "Examples:\n"
        "  dyno study plan.csv --config lab.cfg --law linear,kienzle --out steel\n"
        "  dyno study table.csv --factors feed,depth --response roughness --out finish",
    .options =
        (const Option[]){
            {"out", "DIR", "the folder for the results; it is created if need be"},
            {"factors", "A,B", "the factors' columns; if not given, the settings that vary"},
            {"blocks", "A,B", "columns such as the day or the batch; if not given, \"block\""},
            {"response", "A,B", "the columns to analyse; if not given, mean and peak forces"},
            {"main-effects", NULL, "leave out the interactions"},
            {"squares", NULL, "add the square of each factor that has over two levels"},
            {"law", "A,B", "the force laws to calibrate and compare: linear, kienzle, micro"},
            {"to-hz", "HZ", "fit no law above this frequency"},
            {"series", NULL, "the rows are the passes of one tool, in order"},
            {"wear-limit", "MM", "the flank wear that ends a tool's life; 0.3 if not given"},
            {"read-as", "A=B", "take column B for A, as in recording=Datei,feed_per_tooth_mm=fz"},
            {"sheet", "NAME", "the workbook's sheet that holds the plan; the first if not given"},
            {"format", "FORMAT", "csv (the default), npy or mat"},
            {"one-pass", NULL, "process as the daemon does, without dyno process --two-pass"},
            {"force", NULL, "replace files in DIR that this study did not write"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .takes_settings = true,
    .run = run,
};
