#include "dsp/compensation/fir.h"

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/vector.h"

#define MIN_HOP 32
#define STRIDE_PADDING 8 /* keeps each spectrum aligned for FFTW, and a whole number of octets */

struct Fir {
    size_t inputs, hop;
    size_t stride;            /* of a spectrum, which has hop + 1 bins */
    bool used[AXES];          /* an axis whose taps are all zero is left at zero */
    float *gains;             /* [AXES][inputs] for a filter of one tap; else NULL */
    float *windows;           /* [inputs][2 hop]: the last hop, then the new one */
    float complex *spectra;   /* [inputs][stride] */
    float complex *responses; /* [AXES][inputs][stride] */
    float complex *sum;       /* [stride] */
    float *outputs;           /* [AXES][2 hop], of which the second hop is valid */
    fftwf_plan forward, inverse;
};

static void *allocate_zeroed(size_t size)
{
    void *memory = aligned_alloc(64, (size + 63) / 64 * 64);
    return memory ? memset(memory, 0, size) : NULL;
}

static void transform_taps(Fir *fir, const Taps *taps)
{
    for (size_t path = 0; path < AXES * fir->inputs; path++) {
        const float *impulse = taps->taps + path * taps->length;
        for (size_t i = 0; i < taps->length; i++) {
            fir->windows[i] = impulse[i] / (float)(2 * fir->hop);
            fir->used[path / fir->inputs] |= impulse[i] != 0;
        }
        fftwf_execute_dft_r2c(fir->forward, fir->windows, fir->responses + path * fir->stride);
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
    size_t inputs = taps->inputs, stride = hop + STRIDE_PADDING;
    *fir = (Fir){
        .inputs = inputs,
        .hop = hop,
        .stride = stride,
        .gains = taps->length == 1 ? calloc(AXES * inputs, sizeof(float)) : NULL,
        .windows = allocate_zeroed(inputs * 2 * hop * sizeof(float)),
        .spectra = allocate_zeroed(inputs * stride * sizeof(float complex)),
        .responses = allocate_zeroed(AXES * inputs * stride * sizeof(float complex)),
        .sum = allocate_zeroed(stride * sizeof(float complex)),
        .outputs = allocate_zeroed(2 * hop * AXES * sizeof(float)),
    };
    if ((taps->length == 1 && !fir->gains) || !fir->windows || !fir->spectra || !fir->responses ||
        !fir->sum || !fir->outputs)
        goto fail;

    /* A measured plan would differ from run to run, and so would the results' last bits. */
    fir->forward = fftwf_plan_dft_r2c_1d((int)(2 * hop), fir->windows, fir->spectra, FFTW_ESTIMATE);
    fir->inverse = fftwf_plan_dft_c2r_1d((int)(2 * hop), fir->sum, fir->outputs, FFTW_ESTIMATE);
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

/* The complex products of spectra and responses, summed over the inputs. */
VECTORISED static void multiply(float *sum, const float *spectra, const float *responses,
                                size_t inputs, size_t floats)
{
    for (size_t k = 0; k < floats; k += OCTET) {
        Octet by_real = {0}, by_imaginary = {0};
        for (size_t at = k; at < inputs * floats; at += floats) {
            Octet x = *(const Octet *)(spectra + at), h = *(const Octet *)(responses + at);
            by_real += h * __builtin_shufflevector(x, x, 0, 0, 2, 2, 4, 4, 6, 6);
            by_imaginary += h * __builtin_shufflevector(x, x, 1, 1, 3, 3, 5, 5, 7, 7);
        }
        Octet turned = __builtin_shufflevector(by_imaginary, by_imaginary, 1, 0, 3, 2, 5, 4, 7, 6);
        *(Octet *)(sum + k) = by_real + turned * (Octet){-1, 1, -1, 1, -1, 1, -1, 1};
    }
}

VECTORISED static void interleave(const float *restrict x, const float *restrict y,
                                  const float *restrict z, size_t count, float *restrict output)
{
    for (size_t i = 0; i < count; i++) {
        output[4 * i] = x[i];
        output[4 * i + 1] = y[i];
        output[4 * i + 2] = z[i];
        output[4 * i + 3] = 0;
    }
}

void fir_process(Fir *fir, Force *output)
{
    size_t hop = fir->hop, inputs = fir->inputs, stride = fir->stride;
    for (size_t input = 0; !fir->gains && input < inputs; input++) {
        float *window = fir->windows + 2 * hop * input;
        fftwf_execute_dft_r2c(fir->forward, window, fir->spectra + input * stride);
        memcpy(window, window + hop, hop * sizeof(float));
    }
    for (size_t axis = 0; axis < AXES; axis++) {
        float *result = fir->outputs + 2 * hop * axis;
        if (fir->gains) {
            mix(fir, axis, result + hop);
        } else if (fir->used[axis]) {
            multiply((float *)fir->sum, (float *)fir->spectra,
                     (float *)(fir->responses + axis * inputs * stride), inputs, 2 * stride);
            fftwf_execute_dft_c2r(fir->inverse, fir->sum, result);
        }
    }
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
    free(fir->sum);
    free(fir->outputs);
    free(fir);
}
