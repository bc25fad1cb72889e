#include "drivers/live/sim.h"

#include "base/clock.h"
#include "base/macros.h"
#include "drivers/source.h"
#include "tests/support/unit.h"

static Settings *sim_settings(const char *speed)
{
    const char *const assignments[] = {"source.driver=sim", "simulation.air_s=0.01",
                                       "simulation.cut_s=0.03", speed};
    SettingsLayers layers = {.assignment_count = COUNT_OF(assignments), .assignments = assignments};
    Error error;
    Settings *settings = settings_create(&layers, &error);
    assert_non_null(settings);
    return settings;
}

TEST(the_source_gives_the_simulators_scans_and_never_early)
{
    Error error;
    Settings *settings = sim_settings("simulation.speed=0.5");
    SimulatorParams params;
    assert_true(sim_params(settings, &params, &error));
    Simulator *simulator = simulator_create(&params, &error);
    Source *source = source_open_live(settings, &error);
    assert_true(source_info(source)->paced);

    /* The time between opening and the first read does not count. */
    clock_sleep_s(0.05);
    double start_s = clock_now_s();
    uint64_t next = 0;
    ScanBlock block;
    for (SourceResult result; (result = source_read(source, &block, &error)) != SOURCE_END;) {
        if (result == SOURCE_IDLE)
            continue;
        int16_t expected[32][4];
        assert_int_equal(block.first, next);
        assert_in_range(block.count, 1, 32);
        next += simulator_process(simulator, block.count, expected, NULL);
        assert_memory_equal(block.scans, expected, block.count * sizeof expected[0]);
        assert_true(clock_now_s() - start_s >= (double)next / 62200 / 0.5);
    }
    assert_int_equal(next, 3110);
    source_close(source);
    simulator_destroy(simulator);
    settings_destroy(settings);
}

TEST(a_slow_source_is_idle_rather_than_silent)
{
    Error error;
    Settings *settings = sim_settings("simulation.speed=0.001");
    settings->source.sample_rate_hz = 1;
    Source *source = source_open_live(settings, &error);
    ScanBlock block;
    assert_int_equal(source_read(source, &block, &error), SOURCE_IDLE);
    source_close(source);
    settings_destroy(settings);
}

TEST(with_no_channels_the_columns_are_found_by_name)
{
    Error error;
    Settings *settings = sim_settings("simulation.speed=1");
    Source *source = source_open_live(settings, &error);
    ChannelMap map;
    assert_true(settings_map_channels(settings, &source_info(source)->layout, &map, &error));
    assert_int_equal(map.count, 4);
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(map.channels[i].role, map.channels[i].column);
    source_close(source);
    settings_destroy(settings);
}

RUN_TESTS(cmocka_unit_test(the_source_gives_the_simulators_scans_and_never_early),
          cmocka_unit_test(a_slow_source_is_idle_rather_than_silent),
          cmocka_unit_test(with_no_channels_the_columns_are_found_by_name))
