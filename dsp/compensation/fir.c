#include "dsp/compensation/fir.h"

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#define MIN_HOP 32

/* One input's way to one axis. Paths whose taps are all zero are left out. */
typedef struct {
    size_t input, axis;
    float gain; /* all there is to a filter of one tap */
    float complex *response;
} Path;

struct Fir {
    size_t inputs, hop;
    size_t stride; /* of a spectrum: hop + 1 bins, padded to keep FFTW's alignment */
    bool single_tap;
    size_t path_count;
    Path *paths;
    float *windows;           /* [inputs][2 hop]: the last hop, then the new one */
    float complex *spectra;   /* [inputs][stride] */
    float complex *responses; /* [paths][stride] */
    float complex *sums;      /* [AXES][stride] */
    float *outputs;           /* [AXES][2 hop] */
    fftwf_plan forward, inverse;
};

static void *allocate_zeroed(size_t size)
{
    void *memory = fftwf_malloc(size);
    return memory ? memset(memory, 0, size) : NULL;
}

static void add_path(Fir *fir, const Taps *taps, size_t axis, size_t input)
{
    const float *impulse = taps->taps + (axis * taps->inputs + input) * taps->length;
    bool used = false;
    memset(fir->outputs, 0, 2 * fir->hop * sizeof(float));
    for (size_t i = 0; i < taps->length; i++) {
        fir->outputs[i] = impulse[i] / (float)(2 * fir->hop);
        used |= impulse[i] != 0;
    }
    if (!used)
        return;
    float complex *response = fir->responses + fir->path_count * fir->stride;
    fftwf_execute_dft_r2c(fir->forward, fir->outputs, response);
    fir->paths[fir->path_count++] = (Path){input, axis, impulse[0], response};
}

Fir *fir_create(const Taps *taps, Error *error)
{
    Fir *fir = calloc(1, sizeof *fir);
    if (!fir)
        goto fail;
    size_t hop = MIN_HOP;
    while (hop + 1 < taps->length)
        hop *= 2;
    size_t inputs = taps->inputs, stride = hop + 16;
    *fir = (Fir){
        .inputs = inputs,
        .hop = hop,
        .stride = stride,
        .single_tap = taps->length == 1,
        .paths = calloc(AXES * inputs, sizeof(Path)),
        .windows = allocate_zeroed(inputs * 2 * hop * sizeof(float)),
        .spectra = allocate_zeroed(inputs * stride * sizeof(float complex)),
        .responses = allocate_zeroed(AXES * inputs * stride * sizeof(float complex)),
        .sums = allocate_zeroed(AXES * stride * sizeof(float complex)),
        .outputs = allocate_zeroed(2 * hop * AXES * sizeof(float)),
    };
    if (!fir->paths || !fir->windows || !fir->spectra || !fir->responses || !fir->sums ||
        !fir->outputs)
        goto fail;

    /* A measured plan would differ from run to run, and so would the results' last bits. */
    fir->forward = fftwf_plan_dft_r2c_1d((int)(2 * hop), fir->windows, fir->spectra, FFTW_ESTIMATE);
    fir->inverse = fftwf_plan_dft_c2r_1d((int)(2 * hop), fir->sums, fir->outputs, FFTW_ESTIMATE);
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t input = 0; input < inputs; input++)
            add_path(fir, taps, axis, input);
    return fir;

fail:
    fir_destroy(fir);
    error_out_of_memory(error);
    return NULL;
}

size_t fir_hop(const Fir *fir)
{
    return fir->hop;
}

float *fir_input(Fir *fir, size_t input)
{
    return fir->windows + (2 * input + 1) * fir->hop;
}

static void mix(Fir *fir, Force *output)
{
    memset(output, 0, fir->hop * sizeof(Force));
    for (const Path *path = fir->paths; path < fir->paths + fir->path_count; path++) {
        const float *input = fir_input(fir, path->input);
        for (size_t i = 0; i < fir->hop; i++)
            output[i][path->axis] += path->gain * input[i];
    }
}

/* On pairs of floats, since C's complex product checks for infinities and will not vectorise. */
static void multiply_add(float *restrict sum, const float *a, const float *b, size_t bins)
{
    for (size_t k = 0; k < 2 * bins; k += 2) {
        sum[k] += a[k] * b[k] - a[k + 1] * b[k + 1];
        sum[k + 1] += a[k] * b[k + 1] + a[k + 1] * b[k];
    }
}

void fir_process(Fir *fir, Force *output)
{
    if (fir->single_tap) {
        mix(fir, output);
        return;
    }
    size_t hop = fir->hop, stride = fir->stride;
    for (size_t input = 0; input < fir->inputs; input++) {
        float *window = fir->windows + 2 * hop * input;
        fftwf_execute_dft_r2c(fir->forward, window, fir->spectra + input * stride);
        memcpy(window, window + hop, hop * sizeof(float));
    }
    memset(fir->sums, 0, AXES * stride * sizeof(float complex));
    for (const Path *path = fir->paths; path < fir->paths + fir->path_count; path++)
        multiply_add((float *)(fir->sums + path->axis * stride), (float *)path->response,
                     (float *)(fir->spectra + path->input * stride), hop + 1);
    for (size_t axis = 0; axis < AXES; axis++)
        fftwf_execute_dft_c2r(fir->inverse, fir->sums + axis * stride,
                              fir->outputs + 2 * hop * axis);

    const float *x = fir->outputs + hop, *y = x + 2 * hop, *z = y + 2 * hop;
    for (size_t i = 0; i < hop; i++)
        output[i] = (Force){x[i], y[i], z[i]};
}

void fir_reset(Fir *fir)
{
    for (size_t input = 0; input < fir->inputs; input++) {
        float *window = fir->windows + 2 * fir->hop * input;
        for (size_t i = 0; i < fir->hop; i++)
            window[i] = window[fir->hop];
    }
}

void fir_destroy(Fir *fir)
{
    if (!fir)
        return;
    fftwf_destroy_plan(fir->forward);
    fftwf_destroy_plan(fir->inverse);
    free(fir->paths);
    fftwf_free(fir->windows);
    fftwf_free(fir->spectra);
    fftwf_free(fir->responses);
    fftwf_free(fir->sums);
    fftwf_free(fir->outputs);
    free(fir);
}
