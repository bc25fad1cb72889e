#include "tools/process/job.h"
#include "tools/common/report/sensor_lesson.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/recording.h"
#include "tools/common/report/report.h"
#include "tools/process/first_pass.h"
#include "tools/process/warnings.h"

#define SETTINGS_FILE "settings.cfg"

static const WriterType *const formats[] = {&csv_writer, &npy_writer, &mat_writer};

typedef struct {
    const WriterType *type;
    void *state;
} Writer;

typedef struct {
    const JobRequest *request;
    Error *error;
    bool failed; /* in a callback of the pipeline, which cannot return it */

    Recording recording;
    FirstPass *first_pass;
    Pipeline *pipeline;
    RunInfo run;
    uint64_t samples;
    bool has_force; /* that is a number */

    char folder_path[PATH_MAX];
    Folder *folder;
    Writer writers[4]; /* one with no type ends the list */
    Summary *summary;
    HtmlReport *report;
    Warnings warnings;
    Overview overview;
    Progress progress;
} ProcessJob;

static void take_forces(void *context, const ForceBlock *block)
{
    ProcessJob *job = context;
    for (size_t i = 0; i < block->count && !job->has_force; i++)
        job->has_force = !isnan(force_dot(block->force[i], block->force[i]));
    html_report_add_forces(job->report, block, job->pipeline);
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->type->forces && !job->failed)
            job->failed = !writer->type->forces(writer->state, block, job->error);
}

static void take_revolution(void *context, const Revolution *revolution)
{
    ProcessJob *job = context;
    overview_add_revolution(&job->overview, revolution);
    html_report_add_revolution(job->report, revolution);
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->type->revolution && !job->failed)
            job->failed = !writer->type->revolution(writer->state, revolution, job->error);
}

static void take_cut(ProcessJob *job, const CutSummary *cut)
{
    overview_add_cut(&job->overview, cut);
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->type->cut && !job->failed)
            job->failed = !writer->type->cut(writer->state, cut, job->error);
}

static void take_event(void *context, const Event *event)
{
    ProcessJob *job = context;
    if (event_is_warning(event->kind))
        warnings_add_event(&job->warnings, event);
    if (event->kind == EVENT_CUT_END)
        take_cut(job, event->summary);
    summary_add_event(job->summary, event);
    html_report_add_event(job->report, event);
}

const WriterType *job_find_format(const char *name, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (strcmp(formats[i]->name, name) == 0)
            return formats[i];
    error_set_usage(error, "--format takes csv, npy or mat, not \"%s\"", name);
    return NULL;
}

bool job_protect_inputs(const JobRequest *request, const Settings *settings, const Folder *folder,
                        Error *error)
{
    return folder_protect(folder, (const char *const *)settings->files.paths, settings->files.count,
                          error) &&
           folder_protect(folder, request->recordings, request->recording_count, error);
}

static void claim_files(Folder *folder, const WriterType *type)
{
    for (const char *const *name = type->files; *name; name++)
        folder_claim(folder, *name);
}

/* Touches nothing yet. */
static bool claim_folder(ProcessJob *job, Error *error)
{
    const JobRequest *request = job->request;
    const char *subfolder = job->run.subfolder;
    bool slash = subfolder && request->folder[strlen(request->folder) - 1] != '/';
    snprintf(job->folder_path, sizeof job->folder_path, "%s%s%s", request->folder, slash ? "/" : "",
             subfolder ? subfolder : "");
    job->folder = folder_create(job->folder_path, request->overwrite, error);
    if (!job->folder)
        return false;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        claim_files(job->folder, formats[i]);
    claim_files(job->folder, &tables_writer);
    claim_files(job->folder, &handover_writer);
    folder_claim(job->folder, REPORT_FILE);
    folder_claim(job->folder, SETTINGS_FILE);
    folder_claim(job->folder, SUMMARY_FILE);

    /* The inputs come first, lest the other error suggest a --force that would be refused. */
    SettingsLayers files = {.file_count = request->layers.file_count,
                            .files = request->layers.files};
    Settings *settings = settings_create(&files, error);
    bool ok = settings && job_protect_inputs(request, settings, job->folder, error) &&
              folder_check_claims(job->folder, error);
    settings_destroy(settings);
    return ok;
}

static bool open_recording(ProcessJob *job, Error *error)
{
    const char *path = job->run.path;
    if (!recording_open(&job->recording, path, &job->request->layers, error))
        return false;
    const SourceInfo *source = source_info(job->recording.source);
    PipelineParams params;
    if (!settings_pipeline_params(job->recording.settings, &source->layout, &params, error))
        return error_prefix(error, "%s", path);
    job->run.two_pass = job->request->two_pass || params.detection.air.count;
    if (job->run.two_pass &&
        !(job->first_pass = first_pass_create(path, job->recording.settings, &params, error)))
        return false;
    /* The settings that are saved and shown are those in effect. */
    if ((job->run.lesson = first_pass_lesson(job->first_pass)))
        job->recording.settings->sensor = params.sensor;
    Sink sink = {job, take_forces, take_revolution, take_event};
    job->pipeline = pipeline_create(&params, &sink, error);
    if (!job->pipeline)
        return false;
    job->run.recording_format = source->format;
    job->run.settings = job->recording.settings;
    job->run.sample_rate_hz = source->layout.sample_rate_hz;
    job->run.points = params.revolutions.points;
    job->run.pipeline = pipeline_info(job->pipeline);
    return true;
}

static bool open_results(ProcessJob *job, Error *error)
{
    FILE *settings = folder_open(job->folder, SETTINGS_FILE, error);
    if (!settings)
        return false;
    settings_print(job->recording.settings, false, settings);
    for (Writer *writer = job->writers; writer->type; writer++) {
        writer->state = writer->type->create(job->folder, &job->run, error);
        if (!writer->state)
            return false;
    }
    if (!(job->summary = summary_create(job->folder, &job->run, error)) ||
        !(job->report = html_report_create(job->folder, &job->run, &job->overview, error)))
        return false;
    job->warnings.summary = job->summary;
    job->warnings.report = job->report;
    return true;
}

static bool process_scans(ProcessJob *job, Error *error)
{
    Source *source = job->recording.source;
    job->progress = progress_start();
    while (!job->failed && folder_check(job->folder, error)) {
        progress_update(&job->progress, source_info(source)->progress);
        ScanBlock block;
        switch (source_read(source, &block, error)) {
        case SOURCE_SCANS:
            job->samples += block.count;
            if (source_was_zeroed(source))
                pipeline_zero(job->pipeline);
            pipeline_process(job->pipeline, &block);
            break;
        case SOURCE_IDLE:
            break;
        case SOURCE_NOTICE:
            warnings_add_notice(&job->warnings, error->message);
            break;
        case SOURCE_END:
            pipeline_finish(job->pipeline);
            return !job->failed;
        case SOURCE_FAILED:
            return false;
        }
    }
    return false;
}

static bool commit_results(ProcessJob *job, Error *error)
{
    if (!job->samples)
        return error_set(error, "%s holds no samples", job->run.path);
    if (!job->has_force)
        return error_set(error,
                         "%s gives no force: each of its %" PRIu64 " samples is not a number, or "
                         "lies next to a gap. Check the channels' columns and, for a raw file, "
                         "source.raw",
                         job->run.path, job->samples);
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->type->finish)
            writer->type->finish(writer->state);
    warnings_finish(&job->warnings);
    PipelineStatus status = pipeline_status(job->pipeline);
    summary_finish(job->summary, job->samples, &status);
    html_report_finish(job->report, job->samples, &status);
    return folder_commit(job->folder, error);
}

static void job_destroy(ProcessJob *job)
{
    html_report_destroy(job->report);
    summary_destroy(job->summary);
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->state)
            writer->type->destroy(writer->state);
    folder_destroy(job->folder);
    pipeline_destroy(job->pipeline);
    first_pass_destroy(job->first_pass);
    recording_close(&job->recording);
    free(job);
}

static void print_results(const ProcessJob *job)
{
    if (job->run.subfolder)
        printf("%s\n", job->run.path);
    if (job->run.lesson)
        lesson_print(stdout, job->run.lesson, false);
    overview_print(&job->overview, job->run.pipeline.has_axis, stdout);
    bool slash = job->folder_path[strlen(job->folder_path) - 1] != '/';
    printf("Report: %s%s" REPORT_FILE "\n%s", job->folder_path, slash ? "/" : "",
           job->run.subfolder ? "\n" : "");
    fflush(stdout);
}

bool job_run(const JobRequest *request, size_t index, const char *subfolder, Error *error)
{
    ProcessJob *job = calloc(1, sizeof *job);
    if (!job)
        return error_out_of_memory(error);
    job->request = request;
    job->error = error;
    job->run = (RunInfo){
        .path = request->recordings[index], .subfolder = subfolder, .warnings = &job->warnings};
    job->writers[0].type = request->format;
    job->writers[1].type = &tables_writer;
    job->writers[2].type = request->handover ? &handover_writer : NULL;
    job->warnings.run = &job->run;
    job->warnings.progress = &job->progress;
    warnings_hold(&job->warnings);
    bool opened =
        claim_folder(job, error) && open_recording(job, error) && open_results(job, error);
    warnings_tell_held(&job->warnings);
    bool done = opened && process_scans(job, error) && commit_results(job, error);
    progress_clear(&job->progress);
    if (done)
        print_results(job);
    job_destroy(job);
    return done;
}
