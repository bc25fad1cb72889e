/* Feeds a recording to the pipeline a millisecond at a time, and prints the processor time of the
 * longest call in milliseconds. Takes a settings file, the recording, and any key=value. */
#include <time.h>

#include "base/macros.h"
#include "drivers/recording.h"
#include "dsp/pipeline.h"

static double cpu_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
}

static double longest_ms(Source *source, Pipeline *pipeline, Error *error)
{
    const ScanLayout *layout = &source_info(source)->layout;
    size_t step = (size_t)ceil(layout->sample_rate_hz / 1000);
    double longest = 0;
    for (ScanBlock block; source_read(source, &block, error) == SOURCE_SCANS;)
        for (size_t at = 0; at < block.count; at += step) {
            double start = cpu_ms();
            pipeline_process(pipeline,
                             &(ScanBlock){block.first + at, MIN(step, block.count - at),
                                          (const char *)block.scans + at * scan_size(layout)});
            longest = fmax(longest, cpu_ms() - start);
        }
    return longest;
}

int main(int argc, char **argv)
{
    Error error = {.message = "usage: longest_call SETTINGS RECORDING [KEY=VALUE]..."};
    const char *const *words = (const char *const *)argv;
    Recording recording = {0};
    PipelineParams params;
    Pipeline *pipeline = NULL;
    if (argc >= 3 &&
        recording_open(&recording, argv[2],
                       &(SettingsLayers){.file_count = 1,
                                         .files = words + 1,
                                         .assignment_count = (size_t)argc - 3,
                                         .assignments = words + 3},
                       &error) &&
        settings_pipeline_params(recording.settings, &source_info(recording.source)->layout,
                                 &params, &error))
        pipeline = pipeline_create(&params, &(Sink){0}, &error);
    int status = !pipeline;
    if (pipeline)
        printf("%f\n", longest_ms(recording.source, pipeline, &error));
    else
        fprintf(stderr, "%s\n", error.message);
    pipeline_destroy(pipeline);
    recording_close(&recording);
    return status;
}
