#include <math.h>

#include "dsp/spectral/spectrum.h"
#include "tests/support/unit.h"

#define STRIDE 3

static float samples[STRIDE * SPECTRUM_MAX_SIZE];

static void a_sine_shows_its_amplitude_wherever_it_falls(void **state)
{
    (void)state;
    Spectrum *spectrum = spectrum_create(&(Error){0});
    for (size_t size = SPECTRUM_MIN_SIZE; size <= SPECTRUM_MAX_SIZE; size *= 2) {
        for (int eighths = 0; eighths <= 4; eighths++) {
            size_t bin = size / 5;
            double cycles = (double)bin + eighths / 8.0;
            for (size_t i = 0; i < size; i++)
                samples[STRIDE * i] =
                    (float)(40 + 2.5 * sin(2 * M_PI * cycles * (double)i / (double)size + 1));
            const float *amplitudes = spectrum_process(spectrum, samples, STRIDE, size);
            assert_near(amplitudes[bin], 2.5, 0.005);
            for (size_t other = 0; other < size / 2; other++)
                assert_true(fabs((double)other - cycles) < 5 || amplitudes[other] < 1e-3);
        }
    }
    spectrum_destroy(spectrum);
}

static void a_missing_sample_leaves_no_amplitude(void **state)
{
    (void)state;
    Spectrum *spectrum = spectrum_create(&(Error){0});
    samples[0] = NAN;
    const float *amplitudes = spectrum_process(spectrum, samples, 1, SPECTRUM_MIN_SIZE);
    for (size_t bin = 0; bin < SPECTRUM_MIN_SIZE / 2; bin++)
        assert_true(isnan(amplitudes[bin]));
    samples[0] = 0;
    spectrum_destroy(spectrum);
}

RUN_TESTS(cmocka_unit_test(a_sine_shows_its_amplitude_wherever_it_falls),
          cmocka_unit_test(a_missing_sample_leaves_no_amplitude))
