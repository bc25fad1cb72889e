#include "tools/frf/from_cut.h"

#include <stdlib.h>

#include "base/log.h"
#include "drivers/recording.h"
#include "tools/common/report/report.h"
#include "tools/common/report/sensor_lesson.h"
#include "tools/process/first_pass.h"

#define FOLDER_VERSION 1 /* that of a tap test's folder */

typedef struct {
    const char *const *paths;
    size_t count;
    Recording first; /* whose settings give the sensor so far */
    SensorSurvey survey;
    SensorLesson lesson;
} CutTest;

static double parts_of(const SensorSurvey *survey)
{
    double parts = 0;
    for (size_t i = 0; i < survey->count; i++)
        parts += survey->segments[i].scatter.parts;
    return parts;
}

static bool survey_one(CutTest *test, const char *path, const Recording *recording, Error *error)
{
    PipelineParams params;
    if (!settings_pipeline_params(recording->settings, &source_info(recording->source)->layout,
                                  &params, error))
        return error_prefix(error, "%s", path);
    params.sensor = test->first.settings->sensor;
    params.compensation.method = COMPENSATION_INVERSE;
    double before = parts_of(&test->survey);
    if (!survey_recording(path, recording->settings, &params, &test->survey, error))
        return false;
    if (parts_of(&test->survey) == before)
        log_warning("%s has too few steady revolutions, and adds nothing; --flutes and --rpm help "
                    "to find them",
                    path);
    return true;
}

static bool survey_all(CutTest *test, const SettingsLayers *layers, Error *error)
{
    bool good = recording_open(&test->first, test->paths[0], layers, error) &&
                survey_one(test, test->paths[0], &test->first, error);
    for (size_t i = 1; good && i < test->count; i++) {
        Recording recording = {0};
        good = recording_open(&recording, test->paths[i], layers, error) &&
               survey_one(test, test->paths[i], &recording, error);
        recording_close(&recording);
    }
    return good;
}

static void write_sensor(const CutTest *test, FILE *out)
{
    fputs("# The sensor with its workpiece, from dyno frf --from-cut " DYNOD_VERSION
          ". Give this file as a last --config,\n"
          "# or @include it, or paste it, in place of the group `sensor`.\n",
          out);
    settings_print_sensor(&test->lesson.sensor, test->lesson.has_axis, out);
}

static void write_report(const CutTest *test, FILE *out)
{
    report_begin(out, "Sensor from cuts", test->paths[0]);
    for (size_t i = 1; i < test->count; i++)
        report_paragraph(out, "With %s.", test->paths[i]);
    lesson_report(out, &test->lesson);
    if (test->lesson.sensor.band_hz > 0)
        report_paragraph(out, "The force can be trusted up to %.0f Hz.",
                         test->lesson.sensor.band_hz);
    report_settings(out, test->first.settings);
    report_end(out);
}

static void write_summary(const CutTest *test, FILE *out)
{
    JsonWriter json = json_stream_writer(out);
    json_open_object(&json, NULL);
    json_put_count(&json, "version", FOLDER_VERSION);
    json_put_string(&json, "program_version", DYNOD_VERSION);
    json_put_bool(&json, "from_cut", true);
    json_open_array(&json, "sources");
    for (size_t i = 0; i < test->count; i++)
        json_put_string(&json, NULL, test->paths[i]);
    json_close_array(&json);
    lesson_describe(&json, &test->lesson);
    json_close_object(&json);
    fputc('\n', out);
}

static bool write_results(const CutTest *test, Folder *folder, Error *error)
{
    FILE *sensor = folder_open(folder, SENSOR_FILE, error);
    FILE *report = sensor ? folder_open(folder, REPORT_FILE, error) : NULL;
    FILE *summary = report ? folder_open(folder, FRF_SUMMARY_FILE, error) : NULL;
    if (!summary)
        return false;
    write_sensor(test, sensor);
    write_report(test, report);
    write_summary(test, summary);
    if (!folder_commit(folder, error))
        return false;
    lesson_print(stdout, &test->lesson, true);
    return true;
}

bool from_cut_run(const char *const *paths, size_t count, const SettingsLayers *layers,
                  Folder *folder, bool *changed, Error *error)
{
    CutTest *test = calloc(1, sizeof *test);
    if (!test)
        return error_out_of_memory(error);
    test->paths = paths;
    test->count = count;
    bool good =
        survey_all(test, layers, error) &&
        sensor_learn(&test->survey, &test->first.settings->sensor, false, &test->lesson, error) &&
        write_results(test, folder, error);
    *changed = test->lesson.changed;
    recording_close(&test->first);
    free(test);
    return good;
}
