#include "tools/process/first_pass.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "drivers/source.h"
#include "dsp/detection/air_map.h"
#include "dsp/pipeline.h"
#include "tools/common/progress.h"

struct FirstPass {
    AirMap *air;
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
                     const Sink *sink, Error *error)
{
    Source *source = source_open_file(path, settings, error);
    Pipeline *pipeline = source ? pipeline_create(params, sink, error) : NULL;
    bool ok = pipeline && read_through(source, pipeline, error);
    pipeline_destroy(pipeline);
    source_close(source);
    return ok;
}

static bool learn(FirstPass *pass, const char *path, const Settings *settings,
                  PipelineParams *params, Error *error)
{
    struct stat file;
    if (stat(path, &file) == 0 && !S_ISREG(file.st_mode))
        return error_set(error, "%s is no ordinary file, so --two-pass cannot read it twice", path);
    if (!(pass->air = air_map_create(error)))
        return false;
    PipelineParams learning = *params;
    learning.hindsight.air_found = pass->air;
    if (!run_pass(path, settings, &learning, &(Sink){0}, error) || !air_map_check(pass->air, error))
        return false;
    if (params->detection.air.count && air_map_is_empty(pass->air))
        return error_set(error,
                         "%s has no samples in the air that is named, or under 0.2 s of them; "
                         "its times count from the first sample",
                         path);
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

void first_pass_destroy(FirstPass *pass)
{
    if (pass)
        air_map_destroy(pass->air);
    free(pass);
}
