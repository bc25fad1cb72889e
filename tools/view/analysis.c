#include "tools/view/analysis.h"

#include "base/log.h"
#include "drivers/recording.h"
#include "dsp/pipeline.h"
#include "tools/process/first_pass.h"
#include "tools/view/notes.h"
#include "wire/describe.h"

/* So many warnings of one kind are told, lest they bury the only one of another. */
#define WARNINGS_OF_A_KIND 10
#define WARNING_KINDS 64

typedef struct {
    StoreWriter *writer;
    Pipeline *pipeline;
    bool has_axis[AXES];
    bool has_force;
    uint64_t notices, events[WARNING_KINDS]; /* by EventKind */
} Analysis;

static void warn(Analysis *analysis, uint64_t *told, double time_s, const char *text)
{
    if (++*told <= WARNINGS_OF_A_KIND)
        note_warning(analysis->writer, time_s, text);
    else if (*told == WARNINGS_OF_A_KIND + 1)
        note_warning(analysis->writer, time_s,
                     short_string_of("%.500s (more of this kind are left out)", text).text);
}

static void take_notice(void *context, const char *text)
{
    Analysis *analysis = context;
    warn(analysis, &analysis->notices, NAN, text);
}

static void take_forces(void *context, const ForceBlock *block)
{
    Analysis *analysis = context;
    for (size_t i = 0; !analysis->has_force && i < block->count; i++)
        analysis->has_force = isfinite(force_square(block->force[i]));
    Force zero = pipeline_zero_of(analysis->pipeline, block);
    store_add_forces(analysis->writer, block, pipeline_readings(analysis->pipeline, block), &zero);
}

static void take_revolution(void *context, const Revolution *revolution)
{
    const Analysis *analysis = context;
    store_add_revolution(analysis->writer, revolution);
}

static void take_event(void *context, const Event *event)
{
    Analysis *analysis = context;
    if (event_is_warning(event->kind))
        warn(analysis, &analysis->events[event->kind % WARNING_KINDS], event->time_s,
             event->message);
    JsonWriter *json =
        event->kind == EVENT_CUT_END ? note_open_cut(analysis->writer, event->summary->cut) : NULL;
    if (json) {
        describe_cut(json, event->summary, analysis->has_axis);
        json_close_object(json);
    }
}

/* What the user needs to fill in the form, which is most wanted when the next step fails. */
static void note_contents(StoreWriter *writer, const Source *source)
{
    const ScanLayout *layout = &source_info(source)->layout;
    const Inventory *inventory = source_inventory(source);
    JsonWriter *json = store_open_note(writer, "contents");
    json_open_array(json, "columns");
    for (size_t i = 0; i < layout->column_count; i++) {
        json_open_object(json, NULL);
        json_put_string(json, "name", layout->columns[i].name);
        json_put_string(json, "unit", layout->columns[i].unit);
        json_close_object(json);
    }
    json_close_array(json);
    json_open_array(json, "parts");
    for (size_t i = 0; i < inventory->part_count && i < INVENTORY_ENTRIES; i++)
        json_put_string(json, NULL, inventory->parts[i]);
    json_close_array(json);
    json_close_object(json);
}

static bool read_scans(Analysis *analysis, Source *source, Error *error)
{
    while (store_report_progress(analysis->writer, source_info(source)->progress, error)) {
        ScanBlock block;
        SourceResult result = source_read(source, &block, error);
        if (result == SOURCE_NOTICE)
            take_notice(analysis, error->message);
        if (result == SOURCE_SCANS && source_was_zeroed(source))
            pipeline_zero(analysis->pipeline);
        if (result == SOURCE_SCANS)
            pipeline_process(analysis->pipeline, &block);
        if (result == SOURCE_END || result == SOURCE_FAILED) {
            pipeline_finish(analysis->pipeline);
            return result == SOURCE_END;
        }
    }
    return false;
}

static bool process(Analysis *analysis, Source *source, const PipelineParams *params, Error *error)
{
    Sink sink = {analysis, take_forces, take_revolution, take_event};
    if (!(analysis->pipeline = pipeline_create(params, &sink, error)))
        return false;
    PipelineInfo info = pipeline_info(analysis->pipeline);
    memcpy(analysis->has_axis, info.has_axis, sizeof info.has_axis);
    note_about(analysis->writer, params, source_info(source)->format, info.has_axis, info.band_hz);
    bool ok = store_begin(analysis->writer, params->layout.sample_rate_hz, info.has_axis,
                          params->revolutions.points, error) &&
              read_scans(analysis, source, error);
    pipeline_destroy(analysis->pipeline);
    return ok;
}

static bool learn_and_process(Analysis *analysis, const char *path, const Recording *recording,
                              bool two_pass, Error *error)
{
    PipelineParams params;
    note_contents(analysis->writer, recording->source);
    if (!settings_pipeline_params(recording->settings, &source_info(recording->source)->layout,
                                  &params, error))
        return error_prefix(error, "%s", path);
    if (!store_publish_notes(analysis->writer, error))
        return false;
    FirstPass *first_pass = NULL;
    if ((two_pass || params.detection.air.count) &&
        !(first_pass = first_pass_create(path, recording->settings, &params, error)))
        return false;
    const SensorLesson *lesson = first_pass_lesson(first_pass);
    note_learnt_sensor(analysis->writer, lesson ? lesson->cost : 0);
    bool ok = process(analysis, recording->source, &params, error);
    first_pass_destroy(first_pass);
    return ok && (analysis->has_force ||
                  error_set(error, "%s holds no sample that is a number: check the columns", path));
}

bool analysis_run(const char *path, const Form *form, StoreWriter *writer, Error *error)
{
    Analysis analysis = {.writer = writer};
    Recording recording;
    log_divert_warnings(take_notice, &analysis);
    bool ok = recording_open(&recording, path, &form->layers, error) &&
              learn_and_process(&analysis, path, &recording, form->two_pass, error);
    recording_close(&recording);
    log_divert_warnings(NULL, NULL);
    return ok;
}
