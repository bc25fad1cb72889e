/* The filter of a measured table, against the closed form that the table was drawn from. */
#include <stdlib.h>

#include "dsp/compensation/design.h"
#include "dsp/random.h"
#include "tests/support/unit.h"

static MeasuredRow rows[MAX_MEASURED_ROWS];
static const AxisModes sharp = {1, {{4647, 0.0047, .static_gain = 1}}};

static PipelineParams params_of(const AxisModes *modes, size_t count, double last_hz, double noise)
{
    Random random = random_stream(1, 0);
    for (size_t k = 0; k < count; k++) {
        double hz = last_hz * (double)k / (double)(count - 1);
        rows[k] = (MeasuredRow){.frequency_hz = hz, .coherence = 1};
        rows[k].frf[0][0] = axis_response(modes, hz) + noise * random_normal(random, 2 * k) +
                            I * noise * random_normal(random, 2 * k + 1);
    }
    return (PipelineParams){.layout.sample_rate_hz = 62200,
                            .channels.count = 1,
                            .sensor.measured = {count, rows},
                            .compensation.band_hz = 6000};
}

static Design design_of(const PipelineParams *params, Response *response)
{
    Design design;
    Error error;
    assert_true(response_init(response, params, &error));
    assert_true(design_filter(response, &design, &error));
    return design;
}

/* Of the force, through sensor and filter. */
static double worst_error(const Taps *taps, const AxisModes *modes, int from_hz, int to_hz)
{
    double worst = 0;
    for (int hz = from_hz; hz < to_hz; hz += 7) {
        double complex gain = 0;
        for (size_t n = 0; n < taps->length; n++)
            gain +=
                taps->taps[n] * cexp(-2 * I * M_PI * hz / 62200 * ((double)n - (double)taps->lead));
        worst = fmax(worst, cabs(gain * axis_response(modes, hz) - 1));
    }
    return worst;
}

TEST(a_resonance_that_lies_between_two_rows_is_undone)
{
    Response response;
    PipelineParams params = params_of(&sharp, 81, 8000, 0);
    Design design = design_of(&params, &response);
    assert_near(worst_error(&design.taps, &sharp, 0, 6000), 0, 0.005);
    assert_in_range(design.taps.length, 1, 500);
    free(design.taps.taps);
}

TEST(a_noisy_table_gives_a_short_filter)
{
    Response response;
    PipelineParams params = params_of(&sharp, MAX_MEASURED_ROWS, 8000, 0.02);
    Design design = design_of(&params, &response);
    assert_in_range(design.taps.length, 1, 1000);
    assert_near(worst_error(&design.taps, &sharp, 0, 6000), 0, 0.04);
    free(design.taps.taps);
}

TEST(the_gain_is_bounded_at_a_deep_antiresonance)
{
    const AxisModes pair = {2,
                            {{2000, 0.001, .static_gain = 0.5}, {3000, 0.001, .static_gain = 0.5}}};
    Response response;
    PipelineParams params = params_of(&pair, 800, 8000, 0);
    Design design = design_of(&params, &response);
    assert_near(design.peak_gain, 45, 5);
    assert_near(worst_error(&design.taps, &pair, 1900, 2200), 0, 0.01);
    free(design.taps.taps);
}

TEST(the_band_ends_where_coherence_fails_or_the_table_does)
{
    Response response;
    Error error;
    PipelineParams params = params_of(&sharp, 81, 8000, 0);
    for (size_t k = 0; k < 81; k++)
        rows[k].coherence = k == 1 || k == 20 || (k > 50 && k != 70) ? 0.5 : 1;
    assert_true(response_init(&response, &params, &error));
    assert_near(response.band_hz, 5000, 0);

    params = params_of(&sharp, 81, 4000, 0);
    assert_true(response_init(&response, &params, &error));
    assert_true(response.band_hz < 3600 && response.stop_hz <= 4000);

    for (size_t k = 0; k < 81; k++)
        rows[k].coherence = 0.5;
    assert_false(response_init(&response, &params, &error));
}

RUN_TESTS(cmocka_unit_test(a_resonance_that_lies_between_two_rows_is_undone),
          cmocka_unit_test(a_noisy_table_gives_a_short_filter),
          cmocka_unit_test(the_gain_is_bounded_at_a_deep_antiresonance),
          cmocka_unit_test(the_band_ends_where_coherence_fails_or_the_table_does))
