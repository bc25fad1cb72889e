/* Times the pipeline and its filter in memory, beside FFTW alone and liquid-dsp. Takes a settings
 * file and a raw recording, and prints nanoseconds a scan as JSON. */
#include <complex.h>
#include <fftw3.h>
#include <liquid/liquid.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/json.h"
#include "base/macros.h"
#include "drivers/recording.h"
#include "dsp/compensation/fir.h"
#include "dsp/pipeline.h"
#include "dsp/random.h"

#define REPEATS 9
#define SIGNAL (1 << 16)
#define ROUNDS 32 /* through the signal, in one timing */
#define LARGEST_FFT 8192

typedef struct {
    PipelineParams params;
    size_t count, taps;
    char *scans;
    float signal[SIGNAL], impulses[AXES * AXES * LARGEST_FFT];
} Bench;

static double cpu_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e9 * (double)now.tv_sec + (double)now.tv_nsec;
}

static void *need(void *pointer, const Error *error)
{
    if (!pointer) {
        fprintf(stderr, "%s\n", error ? error->message : "out of memory");
        exit(1);
    }
    return pointer;
}

static void count_revolution(void *context, const Revolution *revolution)
{
    *(size_t *)context += revolution->points > 0;
}

/* Creation is timed too. */
static double time_pipeline(Bench *bench, size_t *revolutions)
{
    Error error;
    *revolutions = 0;
    double start = cpu_ns();
    Sink sink = {revolutions, .revolution = count_revolution};
    Pipeline *pipeline = need(pipeline_create(&bench->params, &sink, &error), &error);
    for (size_t at = 0; at < bench->count; at += SOURCE_BLOCK_SCANS)
        pipeline_process(pipeline,
                         &(ScanBlock){at, MIN(SOURCE_BLOCK_SCANS, bench->count - at),
                                      bench->scans + at * scan_size(&bench->params.layout)});
    pipeline_finish(pipeline);
    bench->taps = pipeline_info(pipeline).filter_taps;
    pipeline_destroy(pipeline);
    return (cpu_ns() - start) / (double)bench->count;
}

/* The transforms that overlap-save needs for three axes at one size, with FFTW's best plan. */
static double time_floor(const Bench *bench, size_t size)
{
    float *signal = need(fftwf_alloc_real(size), NULL), *out = need(fftwf_alloc_real(size), NULL);
    float complex *spectrum = need(fftwf_alloc_complex(size), NULL);
    fftwf_plan forward = fftwf_plan_dft_r2c_1d((int)size, signal, spectrum, FFTW_MEASURE);
    fftwf_plan inverse = fftwf_plan_dft_c2r_1d((int)size, spectrum, out, FFTW_MEASURE);
    memcpy(signal, bench->signal, size * sizeof(float));
    size_t hop = size - bench->taps + 1, blocks = ROUNDS * SIGNAL / hop;
    double start = cpu_ns();
    for (size_t i = 0; i < AXES * blocks; i++) {
        fftwf_execute(forward);
        fftwf_execute(inverse);
    }
    double spent = cpu_ns() - start;
    fftwf_destroy_plan(forward);
    fftwf_destroy_plan(inverse);
    fftwf_free(signal);
    fftwf_free(out);
    fftwf_free(spectrum);
    return spent / (double)(blocks * hop);
}

/* `axes` inputs, each to as many outputs. */
static double time_fir(Bench *bench, size_t axes)
{
    Error error;
    Taps taps = {axes, bench->taps, 0, need(calloc(AXES * axes, bench->taps * sizeof(float)), NULL),
                 .stop = 0.5};
    memcpy(taps.taps, bench->impulses, axes * axes * bench->taps * sizeof(float));
    Fir *fir = need(fir_create(&taps, &error), &error);
    size_t hop = fir_hop(fir), hops = SIGNAL / hop;
    Force *output = need(calloc(hop, sizeof(Force)), NULL);
    double start = cpu_ns();
    for (size_t h = 0; h < ROUNDS * hops; h++) {
        for (size_t input = 0; input < axes; input++)
            memcpy(fir_input(fir, input), bench->signal + h % hops * hop, hop * sizeof(float));
        fir_process(fir);
        fir_output(fir, 0, hop, output);
    }
    double spent = cpu_ns() - start;
    fir_destroy(fir);
    free(output);
    free(taps.taps);
    return spent / (double)(ROUNDS * hops * hop);
}

/* It has no matrix filter, so that is one filter a path. Adding them up is not even counted. */
static double time_liquid(Bench *bench, size_t axes, size_t hop)
{
    fftfilt_rrrf filters[AXES * AXES];
    float output[LARGEST_FFT];
    for (size_t path = 0; path < axes * axes; path++)
        filters[path] = fftfilt_rrrf_create(bench->impulses + path * bench->taps,
                                            (unsigned)bench->taps, (unsigned)hop);
    size_t hops = ROUNDS / 8 * SIGNAL / hop;
    double start = cpu_ns();
    for (size_t h = 0; h < hops; h++)
        for (size_t path = 0; path < axes * axes; path++)
            fftfilt_rrrf_execute(filters[path], bench->signal + h * hop % SIGNAL, output);
    double spent = cpu_ns() - start;
    for (size_t path = 0; path < axes * axes; path++)
        fftfilt_rrrf_destroy(filters[path]);
    return spent / (double)(hops * hop);
}

static void load(Bench *bench, Recording *recording)
{
    Error error;
    const ScanLayout *layout = &source_info(recording->source)->layout;
    if (!settings_pipeline_params(recording->settings, layout, &bench->params, &error))
        need(NULL, &error);
    size_t size;
    FILE *scans = need(open_memstream(&bench->scans, &size), NULL);
    for (ScanBlock block; source_read(recording->source, &block, &error) == SOURCE_SCANS;)
        bench->count += fwrite(block.scans, scan_size(layout), block.count, scans);
    fclose(scans);
    for (size_t i = 0; i < COUNT_OF(bench->signal); i++)
        bench->signal[i] = (float)random_normal(random_stream(1, 0), i);
    for (size_t i = 0; i < COUNT_OF(bench->impulses); i++)
        bench->impulses[i] = (float)random_normal(random_stream(1, 1), i);
}

enum {
    PIPELINE,
    FIR_1,
    FIR_3,
    FLOOR,
    LIQUID_1,
    LIQUID_3,
    TIMINGS
};

static void keep_least(double *least, double value)
{
    *least = *least == 0 ? value : fmin(*least, value);
}

int main(int argc, char **argv)
{
    Error error = {.message = "usage: in_memory SETTINGS RECORDING"};
    Recording recording;
    SettingsLayers layers = {.file_count = 1, .files = (const char *const *)argv + 1};
    if (argc != 3 || !recording_open(&recording, argv[2], &layers, &error))
        need(NULL, &error);
    Bench *bench = need(calloc(1, sizeof *bench), NULL);
    load(bench, &recording);

    double least[TIMINGS] = {0};
    size_t revolutions = 0;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        keep_least(&least[PIPELINE], time_pipeline(bench, &revolutions));
        keep_least(&least[FIR_1], time_fir(bench, 1));
        keep_least(&least[FIR_3], time_fir(bench, AXES));
    }
    /* These come last, since FFTW would remember their measured plans for ours. */
    for (int repeat = 0; repeat < REPEATS / 2; repeat++)
        for (size_t size = LARGEST_FFT; size >= 2 * bench->taps; size /= 2) {
            keep_least(&least[FLOOR], time_floor(bench, size));
            keep_least(&least[LIQUID_1], time_liquid(bench, 1, size / 2));
            keep_least(&least[LIQUID_3], time_liquid(bench, AXES, size / 2));
        }

    static const char *const names[] = {"pipeline", "fir_1",    "fir_3",
                                        "floor",    "liquid_1", "liquid_3"};
    char text[512];
    JsonWriter json = json_writer(text, sizeof text);
    json_open_object(&json, NULL);
    for (size_t i = 0; i < TIMINGS; i++)
        json_put_number(&json, names[i], least[i], 4);
    json_put_count(&json, "taps", bench->taps);
    json_put_count(&json, "revolutions", revolutions);
    json_close_object(&json);
    puts(text);
    free(bench->scans);
    free(bench);
    recording_close(&recording);
    return 0;
}
