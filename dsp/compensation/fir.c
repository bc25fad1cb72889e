/* A window of 2n real samples is transformed as n complex ones, even + i odd, which FFTW does twice
 * as fast. Only the bins that the filter passes are then untangled, multiplied and tangled again.
 *
 * New samples go into each half of the window in turn. The convolution is circular, so it does not
 * matter which: the valid output is in the same half. */
#include "dsp/compensation/fir.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/vector.h"

#define MIN_HOP 32
#define QUAD (FLOAT8_LANES / 2) /* the complex numbers in a vector */

struct Fir {
    size_t inputs, hop;
    size_t half;            /* where in a window the next hop goes: at 0, or at `hop` */
    size_t bins;            /* that pass, in whole vectors */
    size_t row;             /* room for a spectrum's hop + 1 bins */
    bool used[AXES];        /* an axis whose taps are all zero is left at zero */
    float *gains;           /* [AXES][inputs] for a filter of one tap; else NULL */
    float *windows;         /* [inputs][2 hop] */
    float complex *turns;   /* [2][row]: the factors that untangle, and those that tangle */
    float complex *packed;  /* [inputs + AXES][row]: as FFTW gives and takes them */
    float complex *spectra; /* [inputs][row] */
    float complex
        *responses; /* [bins / QUAD][inputs][AXES][QUAD]; then as many of each filter to blend */
    size_t later;
    float complex *sums; /* [AXES][row] */
    float *outputs;      /* [AXES][2 hop] */
    fftwf_plan forward, inverse;
};

#define REAL_PARTS(z) __builtin_shufflevector(z, z, 0, 0, 2, 2, 4, 4, 6, 6)
#define IMAGINARY_PARTS(z) __builtin_shufflevector(z, z, 1, 1, 3, 3, 5, 5, 7, 7)
#define TIMES_I(z) \
    (__builtin_shufflevector(z, z, 1, 0, 3, 2, 5, 4, 7, 6) * (Float8){-1, 1, -1, 1, -1, 1, -1, 1})
/* Conjugated, and in reverse order. */
#define MIRRORED(z) \
    (__builtin_shufflevector(z, z, 6, 7, 4, 5, 2, 3, 0, 1) * (Float8){1, -1, 1, -1, 1, -1, 1, -1})

/* Takes bins k and hop - k from the complex transform to twice the real one's, or back, as `turns`
 * decides. */
VECTORISED static void butterflies(const Fir *fir, const float complex *turns,
                                   const float complex *in, float complex *out)
{
    size_t end = MIN(fir->bins, fir->hop / 2 + 1);
    for (size_t k = 0, image = fir->hop + 1 - QUAD; k < end; k += QUAD, image -= QUAD) {
        Float8 low = *(const Float8 *)(in + k), high = MIRRORED(*(const Float8 *)(in + image));
        Float8 turn = *(const Float8 *)(turns + k), even = low + high, odd = low - high;
        odd = odd * REAL_PARTS(turn) + TIMES_I(odd) * IMAGINARY_PARTS(turn);
        *(Float8 *)(out + k) = even + odd;
        *(Float8 *)(out + image) = MIRRORED(even - odd);
    }
}

/* Each step is taken for all before the next, as a load that straddles fresh stores is slow. */
static void transform(const Fir *fir, size_t inputs)
{
    for (size_t input = 0; input < inputs; input++) {
        float complex *packed = fir->packed + input * fir->row;
        fftwf_execute_dft(fir->forward, (float complex *)fir->windows + input * fir->hop, packed);
        packed[fir->hop] = packed[0];
    }
    for (size_t at = 0; at < inputs * fir->row; at += fir->row)
        butterflies(fir, fir->turns, fir->packed + at, fir->spectra + at);
}

static void transform_back(const Fir *fir)
{
    float complex *packed = fir->packed + fir->inputs * fir->row;
    for (size_t axis = 0; axis < AXES; axis++)
        if (fir->used[axis])
            butterflies(fir, fir->turns + fir->row, fir->sums + axis * fir->row,
                        packed + axis * fir->row);
    for (size_t axis = 0; axis < AXES; axis++)
        if (fir->used[axis])
            fftwf_execute_dft(fir->inverse, packed + axis * fir->row,
                              (float complex *)fir->outputs + axis * fir->hop);
}

static void transform_taps(Fir *fir, const Taps *taps, size_t filter, float complex *responses)
{
    for (size_t k = 0; k < fir->row; k++) {
        fir->turns[k] = (float complex)(-I * cexp(-I * M_PI * (double)k / (double)fir->hop));
        fir->turns[fir->row + k] = conjf(fir->turns[k]);
    }
    for (size_t path = 0; path < AXES * fir->inputs; path++) {
        size_t axis = path / fir->inputs, input = path % fir->inputs;
        const float *impulse = taps->taps + (filter * AXES * fir->inputs + path) * taps->length;
        for (size_t i = 0; i < taps->length; i++) {
            fir->windows[i] = impulse[i] / (float)(8 * fir->hop); /* the transforms' gain */
            fir->used[axis] |= impulse[i] != 0;
        }
        transform(fir, 1);
        for (size_t k = 0; k < fir->bins; k += QUAD)
            memcpy(responses + (k * fir->inputs + QUAD * input) * AXES + QUAD * axis,
                   fir->spectra + k, sizeof(Float8));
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
    size_t inputs = taps->inputs, row = hop + CACHE_LINE / sizeof(float complex);
    size_t bins = roundup((size_t)ceil(2 * taps->stop * (double)hop) + 1, QUAD);
    *fir = (Fir){
        .inputs = inputs,
        .hop = hop,
        .bins = bins,
        .row = row,
        .gains = taps->length == 1 ? calloc(AXES * inputs, sizeof(float)) : NULL,
        .windows = vector_calloc(inputs * 2 * hop, sizeof(float)),
        .turns = vector_calloc(2 * row, sizeof(float complex)),
        .packed = vector_calloc((inputs + AXES) * row, sizeof(float complex)),
        .spectra = vector_calloc(inputs * row, sizeof(float complex)),
        .later = taps->later,
        .responses = vector_calloc((taps->later ? taps->later + 2 : 1) * bins * inputs * AXES,
                                   sizeof(float complex)),
        .sums = vector_calloc(AXES * row, sizeof(float complex)),
        .outputs = vector_calloc(2 * hop * AXES, sizeof(float)),
    };
    if ((taps->length == 1 && !fir->gains) || !fir->windows || !fir->turns || !fir->packed ||
        !fir->spectra || !fir->responses || !fir->sums || !fir->outputs)
        goto fail;

    /* A measured plan would differ from run to run, and so would the results' last bits. */
    fir->forward = fftwf_plan_dft_1d((int)hop, (float complex *)fir->windows, fir->packed,
                                     FFTW_FORWARD, FFTW_ESTIMATE);
    fir->inverse = fftwf_plan_dft_1d((int)hop, fir->packed, (float complex *)fir->outputs,
                                     FFTW_BACKWARD, FFTW_ESTIMATE);
    transform_taps(fir, taps, 0, fir->responses);
    for (size_t filter = 0; taps->later && filter <= taps->later; filter++)
        transform_taps(fir, taps, filter, fir->responses + (filter + 1) * bins * inputs * AXES);
    return fir;

fail:
    fir_destroy(fir);
    error_out_of_memory(error);
    return NULL;
}

void fir_blend(Fir *fir, double place)
{
    size_t count = fir->bins * fir->inputs * AXES, filter = MIN((size_t)place, fir->later - 1);
    const float complex *before = fir->responses + (filter + 1) * count, *after = before + count;
    float share = (float)(place - (double)filter);
    for (size_t i = 0; i < count; i++)
        fir->responses[i] = before[i] + share * (after[i] - before[i]);
}

size_t fir_hop(const Fir *fir)
{
    return fir->hop;
}

float *fir_input(Fir *fir, size_t input)
{
    return fir->windows + 2 * input * fir->hop + fir->half;
}

static void mix(Fir *fir, size_t axis)
{
    float *output = fir->outputs + 2 * axis * fir->hop + fir->half;
    for (size_t i = 0; i < fir->hop; i += FLOAT8_LANES) {
        Float8 sum = {0};
        for (size_t input = 0; input < fir->inputs; input++)
            sum += fir->gains[axis * fir->inputs + input] * *(Float8 *)(fir_input(fir, input) + i);
        *(Float8 *)(output + i) = sum;
    }
}

/* For each axis, the products of spectra and responses, summed over the inputs. */
VECTORISED static void multiply(const Fir *fir)
{
    const Float8 *response = (const Float8 *)fir->responses;
    const float complex *spectra = fir->spectra;
    float complex *sums = fir->sums;
    size_t row = fir->row, bins = fir->bins, all = fir->inputs * row;
    for (size_t k = 0; k < bins; k += QUAD) {
        Float8 by_real[AXES] = {{0}}, by_imaginary[AXES] = {{0}};
        for (size_t at = k; at < all; at += row, response += AXES) {
            Float8 x = *(const Float8 *)(spectra + at);
#pragma GCC unroll 3
            for (size_t axis = 0; axis < AXES; axis++) {
                by_real[axis] += response[axis] * REAL_PARTS(x);
                by_imaginary[axis] += response[axis] * IMAGINARY_PARTS(x);
            }
        }
#pragma GCC unroll 3
        for (size_t axis = 0; axis < AXES; axis++)
            *(Float8 *)(sums + axis * row + k) = by_real[axis] + TIMES_I(by_imaginary[axis]);
    }
}

void fir_process(Fir *fir)
{
    if (fir->gains) {
        for (size_t axis = 0; axis < AXES; axis++)
            mix(fir, axis);
    } else {
        transform(fir, fir->inputs);
        multiply(fir);
        transform_back(fir);
    }
    fir->half ^= fir->hop;
}

VECTORISED void fir_output(const Fir *fir, size_t first, size_t count, Force *output)
{
    const float *x = fir->outputs + (fir->half ^ fir->hop) + first, *y = x + 2 * fir->hop,
                *z = y + 2 * fir->hop;
    size_t i = 0;
    for (; i + FLOAT8_LANES <= count; i += FLOAT8_LANES) {
        Float8 a = *(const Float8 *)(x + i), b = *(const Float8 *)(y + i),
               c = *(const Float8 *)(z + i);
        Float8 xy[2] = {__builtin_shufflevector(a, b, 0, 8, 1, 9, 4, 12, 5, 13),
                        __builtin_shufflevector(a, b, 2, 10, 3, 11, 6, 14, 7, 15)};
        Float8 z0[2] = {__builtin_shufflevector(c, (Float8){0}, 0, 8, 1, 9, 4, 12, 5, 13),
                        __builtin_shufflevector(c, (Float8){0}, 2, 10, 3, 11, 6, 14, 7, 15)};
        Float8 *out = (Float8 *)(output + i);
        for (size_t half = 0; half < 2; half++) {
            out[half] = __builtin_shufflevector(xy[half], z0[half], 0, 1, 8, 9, 2, 3, 10, 11);
            out[half + 2] = __builtin_shufflevector(xy[half], z0[half], 4, 5, 12, 13, 6, 7, 14, 15);
        }
    }
    for (; i < count; i++)
        output[i] = (Force){x[i], y[i], z[i]};
}

void fir_reset(Fir *fir)
{
    for (size_t input = 0; input < fir->inputs; input++) {
        float *window = fir->windows + 2 * fir->hop * input;
        for (size_t i = 0; i < fir->hop; i++)
            window[(fir->half ^ fir->hop) + i] = window[fir->half];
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
    free(fir->turns);
    free(fir->packed);
    free(fir->spectra);
    free(fir->responses);
    free(fir->sums);
    free(fir->outputs);
    free(fir);
}
