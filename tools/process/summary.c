#include "tools/process/summary.h"

#include <stdlib.h>

#include "tools/common/report/sensor_lesson.h"
#include "wire/describe.h"

/* Of the whole folder. It rises when a name goes or changes its meaning, not when one is added. */
#define FOLDER_VERSION 1

struct Summary {
    const RunInfo *run;
    FILE *out;
    JsonWriter warnings, cuts, events; /* the entries of each list, in a scratch file */
};

static bool list_open(JsonWriter *list, Folder *folder, Error *error)
{
    *list = json_stream_writer(folder_open_scratch(folder, SUMMARY_FILE, error));
    return list->stream;
}

/* One entry a line, for people who read or search the file. */
static JsonWriter *next_entry(JsonWriter *list)
{
    json_break_line(list, "\n  ");
    return list;
}

static void put_list(JsonWriter *json, const char *key, const JsonWriter *list)
{
    json_break_line(json, "\n ");
    json_open_array(json, key);
    folder_copy_scratch(list->stream, json->stream);
    if (list->last)
        json_break_line(json, "\n ");
    json_close_array(json);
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
    json_put_string(next_entry(&summary->warnings), NULL, text);
}

void summary_add_event(Summary *summary, const Event *event)
{
    json_open_object(next_entry(&summary->events), NULL);
    describe_event(&summary->events, event);
    json_close_object(&summary->events);
    if (event->kind != EVENT_CUT_END)
        return;
    json_open_object(next_entry(&summary->cuts), NULL);
    describe_cut(&summary->cuts, event->summary, summary->run->pipeline.has_axis);
    json_close_object(&summary->cuts);
}

void summary_finish(Summary *summary, uint64_t samples, const PipelineStatus *status)
{
    const RunInfo *run = summary->run;
    JsonWriter json = json_stream_writer(summary->out);
    json_open_object(&json, NULL);
    json_put_count(&json, "version", FOLDER_VERSION);
    json_put_string(&json, "program_version", DYNOD_VERSION);
    json_put_string(&json, "recording", run->path);
    json_put_string(&json, "recording_format", run->recording_format);
    json_put_number(&json, "sample_rate_hz", run->sample_rate_hz, TIME_DIGITS);
    json_put_count(&json, "samples", samples);
    json_put_count(&json, "missing_samples", status->missing_samples);
    json_put_count(&json, "clipped_samples", status->clipped_samples);
    json_put_number(&json, "band_hz", run->pipeline.band_hz, MEASURED_DIGITS);
    json_put_bool(&json, "two_pass", run->two_pass);
    json_put_count(&json, "points", run->points);
    json_open_array(&json, "axes");
    for (size_t axis = 0; axis < AXES; axis++)
        if (run->pipeline.has_axis[axis])
            json_put_string(&json, NULL, axis_name(axis));
    json_close_array(&json);
    if (run->lesson) {
        json_break_line(&json, "\n ");
        json_open_object(&json, "sensor");
        lesson_describe(&json, run->lesson);
        json_close_object(&json);
    }
    put_list(&json, "warnings", &summary->warnings);
    put_list(&json, "cuts", &summary->cuts);
    put_list(&json, "events", &summary->events);
    json_break_line(&json, "\n");
    json_close_object(&json);
    fputc('\n', summary->out);
}

void summary_destroy(Summary *summary)
{
    free(summary);
}
