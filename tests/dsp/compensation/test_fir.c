#include "dsp/compensation/fir.h"

#include "dsp/random.h"
#include "tests/support/unit.h"

#define INPUTS 4
#define HOPS 5

/* Before the start, an input stands at its first value. */
static double input_at(size_t input, long index)
{
    return random_normal(random_stream(1, input), (uint64_t)(index < 0 ? 0 : index));
}

static double convolve(const Taps *taps, size_t axis, long index)
{
    double sum = 0;
    for (size_t input = 0; input < INPUTS; input++)
        for (size_t i = 0; i < taps->length; i++)
            sum += taps->taps[(axis * INPUTS + input) * taps->length + i] *
                   input_at(input, index - (long)i);
    return sum;
}

/* Random taps; under a `stop` of 0.5, smooth pulses that have nothing above it. */
static void check_filter(size_t length, double stop)
{
    Taps taps = {INPUTS, length, 0, test_calloc(length * AXES * INPUTS, sizeof(float)),
                 .stop = stop};
    for (size_t i = length; i < length * AXES * INPUTS; i++) { /* the first path stays empty */
        Random random = random_stream(2, length);
        size_t path = i / length;
        double from_middle = (double)(i % length + path) - (double)length / 2;
        taps.taps[i] = (float)(stop < 0.5 ? random_normal(random, path) *
                                                exp(-pow(0.75 * stop * from_middle, 2))
                                          : random_normal(random, i));
    }
    Error error;
    Fir *fir = fir_create(&taps, &error);
    assert_non_null(fir);
    size_t hop = fir_hop(fir);
    Force *output = test_calloc(hop, sizeof(Force));
    for (size_t first = 0; first < HOPS * hop; first += hop) {
        for (size_t input = 0; input < INPUTS; input++)
            for (size_t i = 0; i < hop; i++)
                fir_input(fir, input)[i] = (float)input_at(input, (long)(first + i));
        if (first == 0)
            fir_reset(fir);
        fir_process(fir);
        fir_output(fir, 0, 11, output);
        fir_output(fir, 11, hop - 11, output + 11);
        for (size_t i = 0; i < hop; i += 3)
            for (size_t axis = 0; axis < AXES; axis++)
                assert_near(output[i][axis], convolve(&taps, axis, (long)(first + i)), 1e-4);
    }
    fir_destroy(fir);
    test_free(output);
    test_free(taps.taps);
}

TEST(it_equals_the_convolution_sum)
{
    const size_t lengths[] = {1, 2, 33, 34, 129, 200};
    for (size_t i = 0; i < sizeof lengths / sizeof lengths[0]; i++)
        check_filter(lengths[i], 0.5);
}

/* The bins that are kept end before the middle of the transform, at it, and beyond it. */
TEST(dropping_the_stop_band_changes_nothing)
{
    const double stops[] = {0.1, 0.245, 0.25, 0.26, 0.49};
    for (size_t i = 0; i < sizeof stops / sizeof stops[0]; i++)
        check_filter(200, stops[i]);
}

RUN_TESTS(cmocka_unit_test(it_equals_the_convolution_sum),
          cmocka_unit_test(dropping_the_stop_band_changes_nothing))
