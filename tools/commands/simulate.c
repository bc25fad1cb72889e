#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "base/number.h"
#include "config/command.h"
#include "drivers/files/capture/writer.h"
#include "drivers/live/sim.h"
#include "tools/common/inputs.h"
#include "tools/common/output_file.h"

#define BLOCK_SCANS 1024
/* Four and a half hours at 62,200 Hz. A pipe has no limit. */
#define MAX_FILE_SCANS 1000000000

typedef struct {
    Settings *settings;
    SimulatorParams params;
    CaptureWriter *capture; /* NULL for raw samples */
    Simulator *simulator;
    OutputFile *samples_file; /* NULL for standard output */
    OutputFile *truth_file;   /* NULL when not asked for */
    uint64_t written, clipped;
    unsigned char scans[BLOCK_SCANS * MAX_COLUMNS * sizeof(double)];
    unsigned char ordered[BLOCK_SCANS * MAX_COLUMNS * sizeof(double)];
    Truth truths[BLOCK_SCANS];
} SimulateJob;

static bool create_simulator(SimulateJob *job, const Arguments *arguments, Error *error)
{
    SettingsLayers layers = arguments_layers(arguments);
    return (job->settings = settings_create(&layers, error)) &&
           sim_params(job->settings, &job->params, error) &&
           (job->simulator = simulator_create(&job->params, error));
}

/* For files that need not exist yet, in folders that do. */
static bool is_same_place(const char *one, const char *other)
{
    char folders[2][PATH_MAX];
    snprintf(folders[0], PATH_MAX, "%.*s.", (int)(basename(one) - one), one);
    snprintf(folders[1], PATH_MAX, "%.*s.", (int)(basename(other) - other), other);
    return strcmp(basename(one), basename(other)) == 0 && inputs_same_file(folders[0], folders[1]);
}

static OutputFile *create_output(const SimulateJob *job, const char *path, bool overwrite,
                                 Error *error)
{
    return inputs_protect_settings(job->settings, path, error)
               ? output_file_create(path, overwrite, error)
               : NULL;
}

static bool open_outputs(SimulateJob *job, const Arguments *arguments, Error *error)
{
    const char *out = arguments_option(arguments, "out");
    const char *truth = arguments_option(arguments, "truth");
    bool force = arguments_option(arguments, "force"), piped = strcmp(out, "-") == 0;
    if (piped && isatty(STDOUT_FILENO))
        return error_set_usage(error, "samples are not for a terminal: pipe them to a "
                                      "program, or name a file after --out");
    if ((truth || !piped) && simulator_length(job->simulator) > MAX_FILE_SCANS)
        return error_set(error,
                         "a file takes at most %d samples: make simulation.passes at least 1, and "
                         "keep it, simulation.cut_s and simulation.air_s small enough",
                         MAX_FILE_SCANS);
    if (!piped && !(job->samples_file = create_output(job, out, force, error)))
        return false;
    if (!truth)
        return true;
    if (strcmp(truth, "-") == 0 || is_same_place(truth, out))
        return error_set_usage(error, "--truth needs a file of its own");
    if (!(job->truth_file = create_output(job, truth, force, error)))
        return false;
    fputs("time_s,turns,fx_n,fy_n,fz_n\n", output_file_stream(job->truth_file));
    return true;
}

static void count_clipped(SimulateJob *job, size_t count)
{
    const ScanLayout *layout = &job->params.layout;
    const ChannelMap *map = &job->params.channels;
    for (size_t i = 0; i < count; i++) {
        bool clips = false;
        for (const Channel *channel = map->channels; channel < map->channels + map->count;
             channel++)
            clips |= channel->role <= ROLE_FZ &&
                     column_clips(&layout->columns[channel->column],
                                  scan_code(layout, job->scans, i, channel->column));
        job->clipped += clips;
    }
}

static bool write_bytes(void *context, const void *bytes, size_t size, Error *error)
{
    SimulateJob *job = context;
    fwrite(bytes, 1, size, job->samples_file ? output_file_stream(job->samples_file) : stdout);
    if (job->samples_file)
        return output_file_check(job->samples_file, error);
    return (!ferror(stdout) && fflush(stdout) == 0) ||
           error_set_errno(error, "cannot write to standard output");
}

static bool begin_capture(SimulateJob *job, Error *error)
{
    CaptureHeader header = {.layout = job->params.layout,
                            .settings = capture_settings_text(job->settings, error)};
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    capture_format_time(now, header.start_time);
    if (header.settings)
        job->capture = capture_writer_create(&header, (CaptureOutput){job, write_bytes}, error);
    free(header.settings);
    return job->capture;
}

static bool write_samples(SimulateJob *job, size_t count, Error *error)
{
    if (job->capture)
        return capture_writer_add(job->capture, &(ScanBlock){job->written, count, job->scans},
                                  error);
    size_t size = count * scan_size(&job->params.layout);
    /* A sample's width is a power of two, so the exclusive or mirrors a byte within its sample. */
    bool big = job->settings->source.raw.byte_order == BYTES_BIG;
    size_t mirror = big != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
                        ? sample_type_size(job->params.layout.type) - 1
                        : 0;
    for (size_t i = 0; i < size; i++)
        job->ordered[i] = job->scans[i ^ mirror];
    return write_bytes(job, job->ordered, size, error);
}

static bool write_truths(SimulateJob *job, size_t count, Error *error)
{
    for (size_t i = 0; i < count; i++) {
        char row[(2 + AXES) * (NUMBER_SIZE + 1)];
        double time_s = (double)(job->written + i) / job->params.layout.sample_rate_hz;
        char *end = number_write_fixed(row, time_s, 9);
        *end++ = ',';
        end = number_write_fixed(end, job->truths[i].turns, 7);
        for (size_t axis = 0; axis < AXES; axis++) {
            *end++ = ',';
            end = number_write_float(end, job->truths[i].force[axis]);
        }
        *end++ = '\n';
        fwrite(row, 1, (size_t)(end - row), output_file_stream(job->truth_file));
    }
    return output_file_check(job->truth_file, error);
}

static bool write_all(SimulateJob *job, Error *error)
{
    size_t count;
    while ((count = simulator_process(job->simulator, BLOCK_SCANS, job->scans, job->truths))) {
        count_clipped(job, count);
        if (!write_samples(job, count, error) ||
            (job->truth_file && !write_truths(job, count, error)))
            return false;
        job->written += count;
    }
    if (job->capture && !capture_writer_finish(job->capture, error))
        return false;
    OutputFile *files[2];
    size_t file_count = 0;
    if (job->samples_file)
        files[file_count++] = job->samples_file;
    if (job->truth_file)
        files[file_count++] = job->truth_file;
    return output_files_commit(files, file_count, NULL, 0, error);
}

static void report(const SimulateJob *job)
{
    const ScanLayout *layout = &job->params.layout;
    log_info("wrote %" PRIu64 " samples of %zu columns at %.9g Hz, with %.12g volts per count",
             job->written, layout->column_count, layout->sample_rate_hz,
             layout->columns[0].coefficients[1]);
    if (!job->capture && job->samples_file)
        log_info("raw samples do not describe themselves: process them with the same settings, or "
                 "make them with --format capture");
    if (job->clipped)
        log_warning("the force is clipped in %" PRIu64 " samples: raise newtons_per_volt in the "
                    "setting channels",
                    job->clipped);
}

static bool run(const Arguments *arguments, Error *error)
{
    if (!arguments_option(arguments, "out"))
        return error_set_usage(error, "say where the samples go, as in --out cut.bin");
    const char *format = arguments_option(arguments, "format");
    bool capture = format && strcmp(format, "capture") == 0;
    if (format && !capture && strcmp(format, "raw") != 0)
        return error_set_usage(error, "--format must be raw or capture, not \"%s\"", format);
    SimulateJob *job = calloc(1, sizeof *job);
    if (!job)
        return error_out_of_memory(error);
    bool good = create_simulator(job, arguments, error) && open_outputs(job, arguments, error) &&
                (!capture || begin_capture(job, error)) && write_all(job, error);
    if (good)
        report(job);
    output_file_destroy(job->truth_file);
    output_file_destroy(job->samples_file);
    capture_writer_destroy(job->capture);
    simulator_destroy(job->simulator);
    settings_destroy(job->settings);
    free(job);
    return good;
}

const Command simulate_command = {
    .name = "dyno simulate",
    .operands = "--out FILE",
    .summary = "Make a recording of simulated cuts or taps",
    .description =
        "Writes the raw samples that the sensor, channels and source.raw of the settings\n"
        "would give for their tool and cut, so that the same settings process them. The\n"
        "group `simulation` sets the passes, the true speed and the noise. What is not\n"
        "given is that of a micro-milling cut, on four int16 columns: fx, fy and fz at\n"
        "1 N/V, and a trigger. A capture carries its settings, and so needs no others.\n"
        "\n"
        "Examples:\n"
        "  dyno simulate --config lab.cfg --out cut.bin --truth truth.csv\n"
        "  dyno simulate --format capture --out trial.bin\n"
        "  dyno process cut.bin --config lab.cfg --out results\n",
    .options =
        (const Option[]){
            {"out", "FILE", "the recording to write; - for standard output"},
            {"format", "FORMAT", "raw (the default) or capture"},
            {"truth", "FILE", "also write the true force and spindle angle, as CSV"},
            {"force", NULL, "replace the files if they exist"},
            {0},
        },
    .takes_settings = true,
    .run = run,
};
