#include "tools/process/summary.h"

#include <assert.h>
#include <limits.h>
#include <stdlib.h>

#include "wire/describe.h"

/* Of the whole folder. It rises when a name goes or changes its meaning, not when one is added. */
#define FOLDER_VERSION 1

typedef struct {
    FILE *entries; /* one a line, for people who read or search the file */
    bool empty;
} List;

struct Summary {
    const RunInfo *run;
    FILE *out;
    List warnings, cuts, events;
    char buffer[DESCRIPTION_SIZE + 6 * PATH_MAX]; /* an escape takes up to six bytes */
};

static bool list_open(List *list, Folder *folder, Error *error)
{
    *list = (List){folder_open_scratch(folder, SUMMARY_FILE, error), true};
    return list->entries;
}

static void list_add(List *list, const JsonWriter *json)
{
    assert(!json->overflowed);
    fprintf(list->entries, "%s\n  %s", list->empty ? "" : ",", json->text);
    list->empty = false;
}

static void list_write(const List *list, const char *key, FILE *out)
{
    fprintf(out, ",\n \"%s\":[", key);
    folder_copy_scratch(list->entries, out);
    fputs(list->empty ? "]" : "\n ]", out);
}

Summary *summary_create(Folder *folder, const RunInfo *run, Error *error)
{
    Summary *summary = calloc(1, sizeof *summary);
    if (!summary) {
        error_out_of_memory(error);
        return NULL;
    }
    summary->run = run;
    summary->out = folder_open(folder, SUMMARY_FILE, error);
    if (summary->out && list_open(&summary->warnings, folder, error) &&
        list_open(&summary->cuts, folder, error) && list_open(&summary->events, folder, error))
        return summary;
    summary_destroy(summary);
    return NULL;
}

void summary_add_warning(Summary *summary, const char *text)
{
    JsonWriter json = json_writer(summary->buffer, sizeof summary->buffer);
    json_put_string(&json, NULL, text);
    list_add(&summary->warnings, &json);
}

static JsonWriter begin_object(Summary *summary)
{
    JsonWriter json = json_writer(summary->buffer, sizeof summary->buffer);
    json_open_object(&json, NULL);
    return json;
}

void summary_add_event(Summary *summary, const Event *event)
{
    JsonWriter json = begin_object(summary);
    describe_event(&json, event);
    json_close_object(&json);
    list_add(&summary->events, &json);
    if (event->kind != EVENT_CUT_END)
        return;
    json = begin_object(summary);
    describe_cut(&json, event->summary, summary->run->pipeline.has_axis);
    json_close_object(&json);
    list_add(&summary->cuts, &json);
}

void summary_finish(Summary *summary, uint64_t samples, const PipelineStatus *status)
{
    static const char *const axis_names[AXES] = {"x", "y", "z"};
    const RunInfo *run = summary->run;
    JsonWriter json = begin_object(summary);
    json_put_count(&json, "version", FOLDER_VERSION);
    json_put_string(&json, "program_version", DYNOD_VERSION);
    json_put_string(&json, "recording", run->path);
    json_put_string(&json, "recording_format", run->recording_format);
    json_put_number(&json, "sample_rate_hz", run->sample_rate_hz, TIME_DIGITS);
    json_put_count(&json, "samples", samples);
    json_put_count(&json, "missing_samples", status->missing_samples);
    json_put_count(&json, "clipped_samples", status->clipped_samples);
    json_put_number(&json, "band_hz", run->pipeline.band_hz, MEASURED_DIGITS);
    json_put_count(&json, "points", run->points);
    json_open_array(&json, "axes");
    for (size_t axis = 0; axis < AXES; axis++)
        if (run->pipeline.has_axis[axis])
            json_put_string(&json, NULL, axis_names[axis]);
    json_close_array(&json);
    assert(!json.overflowed);

    fputs(json.text, summary->out);
    list_write(&summary->warnings, "warnings", summary->out);
    list_write(&summary->cuts, "cuts", summary->out);
    list_write(&summary->events, "events", summary->out);
    fputs("\n}\n", summary->out);
}

void summary_destroy(Summary *summary)
{
    free(summary);
}
