#include "tools/process/first_pass.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "drivers/source.h"
#include "dsp/detection/air_map.h"
#include "dsp/pipeline.h"
#include "tools/common/progress.h"

struct FirstPass {
    AirMap *air;
    bool surveyed;
    SensorLesson lesson;
};

static bool read_through(Source *source, Pipeline *pipeline, Error *error)
{
    Progress progress = progress_start();
    SourceResult result;
    ScanBlock block;
    while ((result = source_read(source, &block, error)) != SOURCE_END && result != SOURCE_FAILED) {
        progress_update(&progress, source_info(source)->progress);
        if (result != SOURCE_SCANS)
            continue;
        if (source_was_zeroed(source))
            pipeline_zero(pipeline);
        pipeline_process(pipeline, &block);
    }
    progress_clear(&progress);
    pipeline_finish(pipeline);
    return result == SOURCE_END;
}

static bool run_pass(const char *path, const Settings *settings, const PipelineParams *params,
                     Error *error)
{
    Source *source = source_open_file(path, settings, error);
    Pipeline *pipeline = source ? pipeline_create(params, &(Sink){0}, error) : NULL;
    bool ok = pipeline && read_through(source, pipeline, error);
    pipeline_destroy(pipeline);
    source_close(source);
    return ok;
}

bool survey_recording(const char *path, const Settings *settings, const PipelineParams *params,
                      SensorSurvey *survey, Error *error)
{
    PipelineParams surveying = *params;
    surveying.hindsight = (Hindsight){.survey = survey};
    surveying.compensation.band_hz = survey_band_hz(params);
    surveying.sensor.band_hz = 0;
    return run_pass(path, settings, &surveying, error);
}

static bool learn_sensor(FirstPass *pass, const char *path, const Settings *settings,
                         PipelineParams *params, Error *error)
{
    SensorSurvey *survey = calloc(1, sizeof *survey);
    SensorLesson *lesson = &pass->lesson;
    pass->surveyed = (survey || error_out_of_memory(error)) &&
                     survey_recording(path, settings, params, survey, error) &&
                     sensor_learn(survey, &params->sensor, true, lesson, error);
    free(survey);
    if (pass->surveyed && lesson->changed) {
        params->sensor = lesson->sensor;
        params->hindsight.course = lesson->moving ? &lesson->course : NULL;
    }
    return pass->surveyed;
}

static bool learn(FirstPass *pass, const char *path, const Settings *settings,
                  PipelineParams *params, Error *error)
{
    struct stat file;
    if (stat(path, &file) == 0 && !S_ISREG(file.st_mode))
        return error_set(error, "%s is no ordinary file, so --two-pass cannot read it twice", path);
    if (params->compensation.method == COMPENSATION_INVERSE &&
        !learn_sensor(pass, path, settings, params, error))
        return false;
    if (!(params->hindsight.air_found = pass->air = air_map_create(error)) ||
        !run_pass(path, settings, params, error) || !air_map_check(pass->air, error))
        return false;
    if (params->detection.air.count && air_map_is_empty(pass->air))
        return error_set(error,
                         "%s has no samples in the air that is named, or under 0.2 s of them; "
                         "its times count from the first sample",
                         path);
    params->hindsight.air_found = NULL;
    params->hindsight.air = pass->air;
    return true;
}

FirstPass *first_pass_create(const char *path, const Settings *settings, PipelineParams *params,
                             Error *error)
{
    FirstPass *pass = calloc(1, sizeof *pass);
    if (pass ? learn(pass, path, settings, params, error) : error_out_of_memory(error))
        return pass;
    first_pass_destroy(pass);
    return NULL;
}

const SensorLesson *first_pass_lesson(const FirstPass *pass)
{
    return pass && pass->surveyed ? &pass->lesson : NULL;
}

void first_pass_destroy(FirstPass *pass)
{
    if (pass)
        air_map_destroy(pass->air);
    free(pass);
}
