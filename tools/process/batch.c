#include "tools/process/batch.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/macros.h"
#include "tools/common/parallel.h"

#define MAX_STEM 200 /* leaves room for a number within NAME_MAX */

typedef struct {
    const JobRequest *request;
    SubfolderName *names;
    Folder *folder;
    FILE *cuts;
    size_t done;
} Batch;

/* The file's name without its ending. What a shell or a spreadsheet would act on becomes '_'. */
static void take_stem(SubfolderName name, const char *path)
{
    const char *slash = strrchr(path, '/'), *base = slash ? slash + 1 : path;
    const char *dot = strrchr(base, '.');
    size_t length = MIN(dot && dot != base ? (size_t)(dot - base) : strlen(base), MAX_STEM);
    while (length && (base[length] & 0xc0) == 0x80) /* not within a letter of UTF-8 */
        length--;
    for (size_t i = 0; i < length; i++) {
        char c = base[i];
        bool plain = c & 0x80 || (c >= '0' && c <= '9') || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
        name[i] = (char)(plain || (i > 0 && strchr(" .-", c)) ? c : '_');
    }
    stpcpy(name + length, length ? "" : "_");
}

/* Letter case does not tell names apart on a USB stick or a Windows share. */
static bool is_taken(SubfolderName *names, size_t index)
{
    for (size_t i = 0; i < index; i++)
        if (strcasecmp(names[i], names[index]) == 0)
            return true;
    return strcasecmp(names[index], CUTS_FILE) == 0;
}

/* A name that is taken gets the recording's place in the list, or the next number that is free. */
void batch_choose_name(SubfolderName *names, size_t index, const char *recording)
{
    char *name = names[index];
    take_stem(name, recording);
    size_t length = strlen(name);
    for (size_t number = index + 1; is_taken(names, index); number++)
        snprintf(name + length, sizeof *names - length, "-%zu", number);
}

/* Settings that would fail every recording fail here, once. */
static bool open_table(Batch *batch, Error *error)
{
    const JobRequest *request = batch->request;
    batch->folder = folder_create(request->folder, request->overwrite, error);
    if (!batch->folder)
        return false;
    folder_claim(batch->folder, CUTS_FILE);
    Settings *settings = settings_create(&request->layers, error);
    bool ok = settings && job_protect_inputs(request, settings, batch->folder, error) &&
              folder_check_claims(batch->folder, error) &&
              (batch->cuts = folder_open(batch->folder, CUTS_FILE, error));
    settings_destroy(settings);
    return ok;
}

/* Reading back what was committed keeps out the rows of a recording that failed half-way. */
static bool gather_cuts(Batch *batch, const char *name, Error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s/" CUTS_FILE, batch->request->folder, name);
    FILE *table = fopen(path, "re");
    if (!table)
        return error_set_errno(error, "cannot read %s", path);
    bool skipping_header = batch->done++ > 0;
    for (int c; (c = getc(table)) != EOF; skipping_header &= c != '\n')
        if (!skipping_header)
            putc(c, batch->cuts);
    bool ok = !ferror(table) || error_set_errno(error, "cannot read %s", path);
    fclose(table);
    return ok;
}

static bool run_job(void *context, size_t index, __attribute__((unused)) void *result, Error *error)
{
    const Batch *batch = context;
    return job_run(batch->request, index, batch->names[index], error);
}

static bool finish_job(void *context, size_t index, __attribute__((unused)) const void *result,
                       const Error *failure, Error *error)
{
    Batch *batch = context;
    if (failure)
        log_error("skipped %s: %s", batch->request->recordings[index], failure->message);
    return failure || gather_cuts(batch, batch->names[index], error);
}

static bool run_jobs(Batch *batch, Error *error)
{
    const JobRequest *request = batch->request;
    for (size_t i = 0; i < request->recording_count; i++)
        batch_choose_name(batch->names, i, request->recordings[i]);
    TaskList jobs = {request->recording_count, batch, .run = run_job, .finish = finish_job};
    if (!parallel_run(&jobs, error))
        return false;
    if (!batch->done)
        return error_set(error, "none of the %zu recordings could be processed",
                         request->recording_count);
    return folder_commit(batch->folder, error);
}

bool batch_run(const JobRequest *request, Error *error)
{
    size_t count = request->recording_count;
    SubfolderName *names = calloc(count, sizeof *names);
    if (!names)
        return error_out_of_memory(error);
    Batch batch = {.request = request, .names = names};
    bool ok = open_table(&batch, error) && run_jobs(&batch, error);
    if (ok && batch.done < count)
        ok = error_set(error,
                       "skipped %zu of %zu recordings; " CUTS_FILE " has the cuts of the rest",
                       count - batch.done, count);
    folder_destroy(batch.folder);
    free(names);
    return ok;
}
