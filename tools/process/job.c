#include "tools/process/job.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/recording.h"
#include "tools/process/overview.h"
#include "tools/process/warnings.h"

#define SETTINGS_FILE "settings.cfg"

static const WriterType *const formats[] = {&csv_writer, &npy_writer};

typedef struct {
    const WriterType *type;
    void *state;
} Writer;

typedef struct {
    const JobRequest *request;
    Error *error;
    bool failed; /* in a callback of the pipeline, which cannot return it */

    Recording recording;
    Pipeline *pipeline;
    RunInfo run;
    uint64_t samples;
    bool has_force; /* that is a number */

    Folder *folder;
    Writer writers[3]; /* the format's, the tables', and one with no type to end the list */
    Summary *summary;
    Warnings warnings;
    Overview overview;
    Progress progress;
} Job;

static void take_forces(void *context, const ForceBlock *block)
{
    Job *job = context;
    for (size_t i = 0; i < block->count && !job->has_force; i++)
        job->has_force = !isnan(force_dot(block->force[i], block->force[i]));
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->type->forces && !job->failed)
            job->failed = !writer->type->forces(writer->state, block, job->error);
}

static void take_revolution(void *context, const Revolution *revolution)
{
    Job *job = context;
    overview_add_revolution(&job->overview, revolution);
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->type->revolution)
            writer->type->revolution(writer->state, revolution);
}

static void take_event(void *context, const Event *event)
{
    Job *job = context;
    summary_add_event(job->summary, event);
    if (event_is_warning(event->kind))
        warnings_add_event(&job->warnings, event);
    if (event->kind != EVENT_CUT_END)
        return;
    overview_add_cut(&job->overview, event->summary);
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->type->cut)
            writer->type->cut(writer->state, event->summary);
}

static bool choose_writers(Job *job, Error *error)
{
    char names[64] = "", *end = names;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (strcmp(formats[i]->name, job->request->format) == 0) {
            job->writers[0].type = formats[i];
            job->writers[1].type = &tables_writer;
            return true;
        }
        end = stpcpy(stpcpy(end, i ? " or " : ""), formats[i]->name);
    }
    return error_set_usage(error, "--format takes %s, not \"%s\"", names, job->request->format);
}

static void claim_files(Folder *folder, const WriterType *type)
{
    for (const char *const *name = type->files; *name; name++)
        folder_claim(folder, *name);
}

/* Touches nothing yet. */
static bool claim_folder(Job *job, Error *error)
{
    const JobRequest *request = job->request;
    job->folder = folder_create(request->folder, request->overwrite, error);
    if (!job->folder)
        return false;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        claim_files(job->folder, formats[i]);
    claim_files(job->folder, &tables_writer);
    folder_claim(job->folder, SETTINGS_FILE);
    folder_claim(job->folder, SUMMARY_FILE);

    for (size_t i = 0; i < request->layers.file_count; i++)
        if (!folder_protect(job->folder, request->layers.files[i], error))
            return false;
    return folder_protect(job->folder, request->recording, error) &&
           folder_check_claims(job->folder, error);
}

static bool open_recording(Job *job, Error *error)
{
    const char *path = job->request->recording;
    if (!recording_open(&job->recording, path, &job->request->layers, error))
        return false;
    const SourceInfo *source = source_info(job->recording.source);
    PipelineParams params;
    if (!settings_pipeline_params(job->recording.settings, &source->layout, &params, error))
        return error_prefix(error, "%s", path);
    Sink sink = {job, take_forces, take_revolution, take_event};
    job->pipeline = pipeline_create(&params, &sink, error);
    if (!job->pipeline)
        return false;
    job->run = (RunInfo){
        .path = path,
        .source_format = source->format,
        .sample_rate_hz = source->layout.sample_rate_hz,
        .points = params.revolutions.points,
        .pipeline = pipeline_info(job->pipeline),
    };
    return true;
}

static bool open_results(Job *job, Error *error)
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
    job->summary = summary_create(job->folder, &job->run, error);
    job->warnings = (Warnings){.summary = job->summary, .progress = &job->progress};
    return job->summary;
}

static bool process_scans(Job *job, Error *error)
{
    Source *source = job->recording.source;
    job->progress = progress_start();
    while (!job->failed && folder_check(job->folder, error)) {
        progress_update(&job->progress, source_info(source)->progress);
        ScanBlock block;
        switch (source_read(source, &block, error)) {
        case SOURCE_SCANS:
            job->samples += block.count;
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

static bool commit_results(Job *job, Error *error)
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
    return folder_commit(job->folder, error);
}

static void job_destroy(Job *job)
{
    summary_destroy(job->summary);
    for (Writer *writer = job->writers; writer->type; writer++)
        if (writer->state)
            writer->type->destroy(writer->state);
    folder_destroy(job->folder);
    pipeline_destroy(job->pipeline);
    recording_close(&job->recording);
    free(job);
}

bool job_run(const JobRequest *request, Error *error)
{
    Job *job = calloc(1, sizeof *job);
    if (!job)
        return error_out_of_memory(error);
    job->request = request;
    job->error = error;
    bool done = choose_writers(job, error) && claim_folder(job, error) &&
                open_recording(job, error) && open_results(job, error) &&
                process_scans(job, error) && commit_results(job, error);
    progress_clear(&job->progress);
    if (done)
        overview_print(&job->overview, job->run.pipeline.has_axis, stdout);
    job_destroy(job);
    return done;
}
