#include "dsp/spectral/spectrum.h"

#include <assert.h>
#include <fftw3.h>
#include <math.h>
#include <stdlib.h>

#include "base/macros.h"

#define PLANS 9
_Static_assert(SPECTRUM_MIN_SIZE << (PLANS - 1) == SPECTRUM_MAX_SIZE, "one plan a size");

/* The usual five-term flat top, as in MATLAB's flattopwin. The first term is its mean. */
static const double flat_top[] = {0.21557895, -0.41663158, 0.277263158, -0.083578947, 0.006947368};

struct Spectrum {
    float window[SPECTRUM_MAX_SIZE]; /* a shorter one is every n-th value of it */
    float amplitudes[SPECTRUM_MAX_SIZE / 2];
    float *signal;
    fftwf_complex *bins;
    fftwf_plan plans[PLANS];
};

Spectrum *spectrum_create(Error *error)
{
    Spectrum *spectrum = calloc(1, sizeof *spectrum);
    if (spectrum) {
        spectrum->signal = fftwf_alloc_real(SPECTRUM_MAX_SIZE);
        spectrum->bins = fftwf_alloc_complex(SPECTRUM_MAX_SIZE / 2 + 1);
    }
    if (!spectrum || !spectrum->signal || !spectrum->bins) {
        spectrum_destroy(spectrum);
        error_out_of_memory(error);
        return NULL;
    }
    for (int plan = 0; plan < PLANS; plan++)
        spectrum->plans[plan] = fftwf_plan_dft_r2c_1d(SPECTRUM_MIN_SIZE << plan, spectrum->signal,
                                                      spectrum->bins, FFTW_ESTIMATE);
    for (size_t i = 0; i < SPECTRUM_MAX_SIZE; i++) {
        double weight = 0;
        for (size_t term = 0; term < COUNT_OF(flat_top); term++)
            weight += flat_top[term] * cos(2 * M_PI * (double)(term * i) / SPECTRUM_MAX_SIZE);
        spectrum->window[i] = (float)(weight / flat_top[0]);
    }
    return spectrum;
}

void spectrum_destroy(Spectrum *spectrum)
{
    if (!spectrum)
        return;
    for (size_t plan = 0; plan < PLANS; plan++)
        if (spectrum->plans[plan])
            fftwf_destroy_plan(spectrum->plans[plan]);
    fftwf_free(spectrum->signal);
    fftwf_free(spectrum->bins);
    free(spectrum);
}

const float *spectrum_process(Spectrum *spectrum, const float *samples, size_t stride, size_t size)
{
    size_t plan = 0;
    while ((size_t)SPECTRUM_MIN_SIZE << plan < size)
        plan++;
    assert(plan < PLANS && (size_t)SPECTRUM_MIN_SIZE << plan == size);

    size_t step = SPECTRUM_MAX_SIZE / size;
    double sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += (double)samples[i * stride] * spectrum->window[i * step];
    float mean = (float)(sum / (double)size);
    for (size_t i = 0; i < size; i++)
        spectrum->signal[i] = (samples[i * stride] - mean) * spectrum->window[i * step];

    fftwf_execute(spectrum->plans[plan]);
    for (size_t bin = 0; bin < size / 2; bin++)
        spectrum->amplitudes[bin] =
            2 * hypotf(spectrum->bins[bin][0], spectrum->bins[bin][1]) / (float)size;
    return spectrum->amplitudes;
}
