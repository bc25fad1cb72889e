/* A window of 2n real samples is transformed as n complex ones, even + i odd, which FFTW does twice
 * as fast. With Z that transform and Z' its mirror image, conj Z[n - k], the output's is A Z + B
 * Z'. The step that would untangle even and odd is folded into A and B, once, at creation. */
#include "dsp/compensation/fir.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/vector.h"

#define MIN_HOP 32

struct Fir {
    size_t inputs, hop;
    bool used[AXES];          /* an axis whose taps are all zero is left at zero */
    float *gains;             /* [AXES][inputs] for a filter of one tap; else NULL */
    float *windows;           /* [inputs][2 hop]: the last hop, then the new one */
    float complex *spectra;   /* [inputs][2][hop]: Z and Z' */
    float complex *responses; /* [AXES][inputs][2][hop]: A and B */
    float complex *sums;      /* [AXES][hop] */
    float *outputs;           /* [AXES][2 hop], of which the second hop is valid */
    fftwf_plan forward, inverse;
};

static void *allocate_zeroed(size_t size)
{
    void *memory = aligned_alloc(64, (size + 63) / 64 * 64);
    return memory ? memset(memory, 0, size) : NULL;
}

VECTORISED static void mirror(const float *spectrum, size_t floats, float *image)
{
    image[0] = spectrum[0];
    image[1] = -spectrum[1];
    size_t k = 2;
    for (; k + OCTET <= floats; k += OCTET) {
        Octet z = *(const Octet *)(spectrum + floats + 2 - k - OCTET);
        *(Octet *)(image + k) = __builtin_shufflevector(z, z, 6, 7, 4, 5, 2, 3, 0, 1) *
                                (Octet){1, -1, 1, -1, 1, -1, 1, -1};
    }
    for (; k < floats; k += 2) {
        image[k] = spectrum[floats - k];
        image[k + 1] = -spectrum[floats - k + 1];
    }
}

/* Gives Z and then Z'. */
static void transform(const Fir *fir, float *window, float complex *spectra)
{
    fftwf_execute_dft(fir->forward, (float complex *)window, spectra);
    mirror((float *)spectra, 2 * fir->hop, (float *)(spectra + fir->hop));
}

static void transform_taps(Fir *fir, const Taps *taps)
{
    for (size_t path = 0; path < AXES * fir->inputs; path++) {
        const float *impulse = taps->taps + path * taps->length;
        for (size_t i = 0; i < taps->length; i++) {
            fir->windows[i] = impulse[i] / (float)(2 * fir->hop);
            fir->used[path / fir->inputs] |= impulse[i] != 0;
        }
        float complex *a = fir->responses + 2 * path * fir->hop, *b = a + fir->hop;
        transform(fir, fir->windows, a);
        for (size_t k = 0; k < fir->hop; k++) {
            double complex even = a[k] + b[k], odd = a[k] - b[k];
            double complex delay = cexp(-2 * I * M_PI * (double)k / (double)fir->hop);
            a[k] = (float complex)(even + odd * (1 - delay) / 2);
            b[k] = (float complex)(odd * (1 + delay) / 2);
        }
        if (fir->gains)
            fir->gains[path] = impulse[0];
    }
}

Fir *fir_create(const Taps *taps, Error *error)
{
    Fir *fir = calloc(1, sizeof *fir);
    if (!fir)
        goto fail;
    size_t hop = MIN_HOP;
    while (hop + 1 < taps->length)
        hop *= 2;
    size_t inputs = taps->inputs;
    *fir = (Fir){
        .inputs = inputs,
        .hop = hop,
        .gains = taps->length == 1 ? calloc(AXES * inputs, sizeof(float)) : NULL,
        .windows = allocate_zeroed(inputs * 2 * hop * sizeof(float)),
        .spectra = allocate_zeroed(2 * inputs * hop * sizeof(float complex)),
        .responses = allocate_zeroed(2 * inputs * hop * AXES * sizeof(float complex)),
        .sums = allocate_zeroed(AXES * hop * sizeof(float complex)),
        .outputs = allocate_zeroed(2 * hop * AXES * sizeof(float)),
    };
    if ((taps->length == 1 && !fir->gains) || !fir->windows || !fir->spectra || !fir->responses ||
        !fir->sums || !fir->outputs)
        goto fail;

    /* A measured plan would differ from run to run, and so would the results' last bits. */
    fir->forward = fftwf_plan_dft_1d((int)hop, (float complex *)fir->windows, fir->spectra,
                                     FFTW_FORWARD, FFTW_ESTIMATE);
    fir->inverse = fftwf_plan_dft_1d((int)hop, fir->sums, (float complex *)fir->outputs,
                                     FFTW_BACKWARD, FFTW_ESTIMATE);
    transform_taps(fir, taps);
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

static void mix(Fir *fir, size_t axis, float *output)
{
    for (size_t i = 0; i < fir->hop; i += OCTET) {
        Octet sum = {0};
        for (size_t input = 0; input < fir->inputs; input++)
            sum += fir->gains[axis * fir->inputs + input] * *(Octet *)(fir_input(fir, input) + i);
        *(Octet *)(output + i) = sum;
    }
}

/* For each of `axes` outputs, the complex products of spectra and responses, summed. */
static inline __attribute__((always_inline)) void multiply_for(const Fir *fir, size_t axes)
{
    size_t floats = 2 * fir->hop, all = 2 * fir->inputs * floats;
    const float *spectra = (float *)fir->spectra, *responses = (float *)fir->responses;
    float *sums = (float *)fir->sums;
    for (size_t k = 0; k < floats; k += OCTET) {
        Octet by_real[AXES] = {{0}}, by_imaginary[AXES] = {{0}};
        for (size_t at = k; at < all; at += floats) {
            Octet x = *(const Octet *)(spectra + at);
            Octet real = __builtin_shufflevector(x, x, 0, 0, 2, 2, 4, 4, 6, 6);
            Octet imaginary = __builtin_shufflevector(x, x, 1, 1, 3, 3, 5, 5, 7, 7);
#pragma GCC unroll 3
            for (size_t axis = 0; axis < axes; axis++) {
                Octet h = *(const Octet *)(responses + axis * all + at);
                by_real[axis] += h * real;
                by_imaginary[axis] += h * imaginary;
            }
        }
#pragma GCC unroll 3
        for (size_t axis = 0; axis < axes; axis++) {
            Octet b = by_imaginary[axis];
            *(Octet *)(sums + axis * floats + k) =
                by_real[axis] + __builtin_shufflevector(b, b, 1, 0, 3, 2, 5, 4, 7, 6) *
                                    (Octet){-1, 1, -1, 1, -1, 1, -1, 1};
        }
    }
}

/* With the count of axes known to the compiler, their sums stay in registers. */
VECTORISED static void multiply(const Fir *fir)
{
    if (fir->used[AXIS_Y] || fir->used[AXIS_Z])
        multiply_for(fir, AXES);
    else
        multiply_for(fir, 1);
}

VECTORISED static void interleave(const float *x, const float *y, const float *z, size_t count,
                                  float *output)
{
    for (size_t i = 0; i < count; i += OCTET) {
        Octet a = *(const Octet *)(x + i), b = *(const Octet *)(y + i), c = *(const Octet *)(z + i);
        Octet xy[2] = {__builtin_shufflevector(a, b, 0, 8, 1, 9, 4, 12, 5, 13),
                       __builtin_shufflevector(a, b, 2, 10, 3, 11, 6, 14, 7, 15)};
        Octet z0[2] = {__builtin_shufflevector(c, (Octet){0}, 0, 8, 1, 9, 4, 12, 5, 13),
                       __builtin_shufflevector(c, (Octet){0}, 2, 10, 3, 11, 6, 14, 7, 15)};
        Octet *out = (Octet *)(output + 4 * i);
        for (size_t half = 0; half < 2; half++) {
            out[half] = __builtin_shufflevector(xy[half], z0[half], 0, 1, 8, 9, 2, 3, 10, 11);
            out[half + 2] = __builtin_shufflevector(xy[half], z0[half], 4, 5, 12, 13, 6, 7, 14, 15);
        }
    }
}

static void convolve(Fir *fir)
{
    size_t hop = fir->hop;
    for (size_t input = 0; input < fir->inputs; input++) {
        float *window = fir->windows + 2 * hop * input;
        transform(fir, window, fir->spectra + 2 * hop * input);
        memcpy(window, window + hop, hop * sizeof(float));
    }
    multiply(fir);
    for (size_t axis = 0; axis < AXES; axis++)
        if (fir->used[axis])
            fftwf_execute_dft(fir->inverse, fir->sums + hop * axis,
                              (float complex *)fir->outputs + hop * axis);
}

void fir_process(Fir *fir, Force *output)
{
    size_t hop = fir->hop;
    for (size_t axis = 0; fir->gains && axis < AXES; axis++)
        mix(fir, axis, fir->outputs + (2 * axis + 1) * hop);
    if (!fir->gains)
        convolve(fir);
    const float *x = fir->outputs + hop;
    interleave(x, x + 2 * hop, x + 4 * hop, hop, (float *)output);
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
    free(fir->gains);
    free(fir->windows);
    free(fir->spectra);
    free(fir->responses);
    free(fir->sums);
    free(fir->outputs);
    free(fir);
}
