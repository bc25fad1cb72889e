#include "dsp/simulation/simulator.h"

#include <string.h>

#include "base/macros.h"
#include "dsp/cutting/angles.h"
#include "tests/support/unit.h"

#define RATE_HZ 20000
#define MAX_SCANS 60000

static double volts[MAX_SCANS][4];
static Truth truths[MAX_SCANS];

/* A perfect chain at 1 N/V, and a cut with 200 scans to a revolution. */
static SimulatorParams ideal(void)
{
    SimulatorParams params = {
        .layout = {.sample_rate_hz = RATE_HZ, .type = SAMPLE_FLOAT64, .column_count = 4},
        .channels.count = 4,
        .sensor.crosstalk = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
        .operation = {.tool = {2, 10, 30, .runout_mm = 0.02},
                      .cut = {6000, 0.1, 2, 5, STRATEGY_UP}},
        .simulation = {.passes = 1, .cut_s = 0.1},
    };
    for (size_t i = 0; i < 4; i++) {
        params.layout.columns[i] = column_linear(SAMPLE_FLOAT64, 1);
        params.channels.channels[i] = (Channel){(ChannelRole)i, i, 1, 2};
    }
    return params;
}

static size_t record(const SimulatorParams *params, size_t block)
{
    Error error;
    Simulator *simulator = simulator_create(params, &error);
    assert_non_null(simulator);
    assert_in_range(simulator_length(simulator), 1, MAX_SCANS - 1);
    size_t total = 0, count;
    while ((count = simulator_process(simulator, block, volts[total], truths + total)))
        total += count;
    assert_int_equal(total, simulator_length(simulator));
    simulator_destroy(simulator);
    return total;
}

TEST(the_block_size_changes_no_bit_and_the_seed_does)
{
    static uint64_t first[MAX_SCANS][4];
    SimulatorParams params = ideal();
    params.sensor.axes[AXIS_X] = (AxisModes){1, {{1700, 0.01, .static_gain = 1}}};
    params.simulation =
        (SimulationParams){2, 0.05, 0.1, 6000, 6500, 0.01, 0.02, 1, 1, 1, 1, 7, .speed = 1};
    size_t bytes = record(&params, MAX_SCANS) * sizeof volts[0];
    memcpy(first, volts, bytes);
    for (size_t block = 1; block < 2000; block = 3 * block + 4) {
        record(&params, block);
        assert_memory_equal(first, volts, bytes);
    }
    params.simulation.seed++;
    record(&params, MAX_SCANS);
    assert_memory_not_equal(first, volts, bytes);
}

/* The chain alone, fed a sine along x, against the response by which the pipeline compensates. */
static double error_of_sine(const SimulatorParams *params, double frequency_hz)
{
    Error error;
    Chain *chain = chain_create(&params->layout, &params->channels, &params->sensor,
                                &params->simulation, &error);
    assert_non_null(chain);
    double complex gain = axis_response(&params->sensor.axes[AXIS_X], frequency_hz);
    int settled = CHAIN_LEAD_FRAMES + 1 + (int)(chain_settling_s(chain) * RATE_HZ);
    double worst = 0, rad_per_scan = TURN_RAD * frequency_hz / RATE_HZ, scan[4];
    for (int n = 0; n < settled + 200; n++) {
        Frame frame = {0};
        for (int step = 0; step < FRAME_STEPS; step++)
            frame.force[step][AXIS_X] = (float)cos(rad_per_scan * (n + (step + 0.5) / FRAME_STEPS));
        chain_process(chain, &frame, scan);
        for (int axis = 0; axis < AXES && n >= settled; axis++) {
            double at =
                n - CHAIN_LEAD_FRAMES + axis * params->layout.channel_skew_us * 1e-6 * RATE_HZ;
            double reading = scan[axis] / params->sensor.crosstalk[axis][AXIS_X];
            worst = fmax(worst, fabs(reading - creal(gain * cexp(I * rad_per_scan * at))));
        }
    }
    chain_destroy(chain);
    return worst / cabs(gain);
}

TEST(modes_cross_talk_and_skew_are_exact_even_on_a_resonance)
{
    static const AxisModes sensors[] = {
        {0},
        {1, {{2000, 0.002, .static_gain = 0.9}}},
        {1, {{2000, 1, .static_gain = 1}}},
        {1, {{30000, 0.02, .static_gain = 1}}},
        {2, {{1000, 0.01, .static_gain = 0.3}, {3000, 0.03, .static_gain = 0.7}}},
    };
    SimulatorParams params = ideal();
    params.layout.channel_skew_us = 33;
    params.sensor.crosstalk[AXIS_Y][AXIS_X] = 0.1;
    params.sensor.crosstalk[AXIS_Z][AXIS_X] = -0.2;
    for (size_t s = 0; s < COUNT_OF(sensors); s++) {
        params.sensor.axes[AXIS_X] = sensors[s];
        for (int frequency_hz = 1000; frequency_hz <= 5000; frequency_hz += 1000)
            assert_near(error_of_sine(&params, frequency_hz), 0, 0.002);
    }
}

TEST(the_truth_is_the_force_at_the_spindles_angle)
{
    SimulatorParams params = ideal();
    params.operation.tool = (Tool){2, 1000, .runout_mm = 0.02};
    params.operation.cut.radial_depth_mm = 500;
    params.operation.cut.feed_direction = FEED_PLUS_Y;
    params.material = (Material){&linear_law, {1000}};
    params.simulation.wander = 0.01;
    size_t count = record(&params, 1000), checked = 0;
    for (size_t i = 0; i < count; i++) {
        double angle = TURN_RAD * fmod(truths[i].turns, 1);
        if (angle < radians(15) || angle > radians(85))
            continue;
        double tangential_n = 1000 * 2 * (0.1 * sin(angle) + 0.02);
        assert_near(truths[i].force[AXIS_X], -tangential_n * cos(angle), 0.1);
        assert_near(truths[i].force[AXIS_Y], tangential_n * sin(angle), 0.1);
        /* Fed along the sensor's +y, the tool's +y is the sensor's -x. */
        assert_near(volts[i][AXIS_Y], truths[i].force[AXIS_X], 0.01);
        assert_near(volts[i][AXIS_X], -truths[i].force[AXIS_Y], 0.01);
        checked++;
    }
    assert_true(checked > count / 6);
}

TEST(a_recording_without_air_starts_with_the_ringing_settled)
{
    SimulatorParams params = ideal();
    params.sensor.axes[AXIS_X] = (AxisModes){1, {{1000, 0.003, .static_gain = 1}}};
    record(&params, 1000);
    for (size_t i = 0; i < 200; i++)
        assert_near(volts[i][AXIS_X], volts[i + 1800][AXIS_X], 0.5);
}

/* A radius of 5 mm and a feed mark at 40 mm/s takes 0.13 s. The workpiece is as long as the feed
 * over the cut less that, and a force in proportion to the chip adds up to its volume. */
TEST(a_pass_enters_and_leaves_at_the_feed_inside_its_gate)
{
    SimulatorParams params = ideal();
    params.operation.cut.feed_per_tooth_mm = 0.2;
    params.material = (Material){&linear_law, {0, 0, 1000}};
    params.simulation = (SimulationParams){.passes = 2, .air_s = 0.3, .cut_s = 0.8};
    assert_int_equal(record(&params, 1000), 2.5 * RATE_HZ);
    for (size_t pass = 0; pass < 2; pass++) {
        double removed_mm3 = 0;
        for (size_t i = 3000; i < 25000; i++) {
            size_t scan = pass * 22000 + i;
            double from_middle_s = fabs((double)i / RATE_HZ - 0.7);
            if (i % 1000 == 500) {
                assert_int_equal(truths[scan].steady, from_middle_s < 0.27);
                assert_int_equal(truths[scan].cutting, from_middle_s < 0.4);
                assert_near(volts[scan][ROLE_TRIGGER], from_middle_s < 0.5 ? 4 : 0, 0);
            }
            removed_mm3 += volts[scan][AXIS_Z] / 1000 * (M_PI * 10 * 100) / RATE_HZ;
        }
        assert_near(removed_mm3 / (2 * 5 * 40 * (0.8 - 0.13)), 1, 0.02);
    }
}

static double rpm_at(size_t scan)
{
    return (truths[scan + 1].turns - truths[scan].turns) * RATE_HZ * 60;
}

TEST(the_speed_ramps_over_each_pass_and_wanders_within_its_bound)
{
    SimulatorParams params = ideal();
    params.simulation = (SimulationParams){2, 0.2, 1, .rpm = 5000, .end_rpm = 7000};
    size_t count = record(&params, 1000);
    assert_near(rpm_at(4000), 5000, 1);
    assert_near(rpm_at(14000), 6000, 1);
    assert_near(rpm_at(28000), 5000, 1);
    assert_near(rpm_at(48000), 7000, 1);
    for (size_t i = 1; i + 1 < count; i++)
        assert_near(rpm_at(i), rpm_at(i - 1), 1);

    params.simulation = (SimulationParams){.passes = 1, .cut_s = 2.5, .wander = 0.01};
    double farthest = 0;
    for (size_t i = record(&params, 1000) - 1; i-- > 0;)
        farthest = fmax(farthest, fabs(rpm_at(i) / 6000 - 1));
    assert_true(farthest > 0.005 && farthest <= 0.01);
}

/* Straight lines between independent draws keep two thirds of their variance. */
TEST(scatter_scales_the_force_by_its_share)
{
    static double even[MAX_SCANS];
    SimulatorParams params = ideal();
    params.simulation.cut_s = 2.5;
    size_t count = record(&params, 1000);
    for (size_t i = 0; i < count; i++)
        even[i] = truths[i].force[AXIS_Z];
    params.simulation.scatter = 0.05;
    record(&params, 1000);
    double difference = 0, force = 0;
    for (size_t i = 0; i < count; i++) {
        difference += pow(truths[i].force[AXIS_Z] - even[i], 2);
        force += pow(even[i], 2);
    }
    assert_near(sqrt(difference / force), 0.05 * sqrt(2.0 / 3), 0.007);
}

static void assert_refused(const SimulatorParams *params, const char *words)
{
    Error error;
    assert_null(simulator_create(params, &error));
    assert_non_null(strstr(error.message, words));
}

TEST(what_cannot_be_simulated_is_refused)
{
    SimulatorParams params = ideal();
    params.layout.channel_skew_us = 1000;
    assert_refused(&params, "source.channel_skew_us");
    params = ideal();
    params.channels.channels[1].column = 0;
    assert_refused(&params, "column 0 twice");
    params = ideal();
    params.material = material_typical(&micro_law);
    params.material.coefficients[0] = 200;
    assert_refused(&params, "model");
}

RUN_TESTS(cmocka_unit_test(the_block_size_changes_no_bit_and_the_seed_does),
          cmocka_unit_test(modes_cross_talk_and_skew_are_exact_even_on_a_resonance),
          cmocka_unit_test(the_truth_is_the_force_at_the_spindles_angle),
          cmocka_unit_test(a_recording_without_air_starts_with_the_ringing_settled),
          cmocka_unit_test(a_pass_enters_and_leaves_at_the_feed_inside_its_gate),
          cmocka_unit_test(the_speed_ramps_over_each_pass_and_wanders_within_its_bound),
          cmocka_unit_test(scatter_scales_the_force_by_its_share),
          cmocka_unit_test(what_cannot_be_simulated_is_refused))
