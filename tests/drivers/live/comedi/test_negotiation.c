/* The channels, range, rate, skew and buffer that a card grants. */
#include "tests/drivers/live/comedi/bench.h"

TEST(channels_range_and_reference_follow_the_settings)
{
    settings.source.comedi = (ComediSettings){.channel_count = 2, .channels = {5, 1}, .range_v = 2};
    assert_string_equal(open_card()->columns[0].name, "ai5");
    run_for(0.1);
    assert_int_equal(fake.entries[0], CR_PACK(5, 3, AREF_DIFF));
    settings.source.comedi.reference = REFERENCE_GROUND;
    seen.end = 0;
    open_card();
    run_for(0.1);
    assert_int_equal(fake.entries[1], CR_PACK(1, 3, AREF_GROUND));
}

TEST(missing_settings_and_a_vanishing_card_are_refused)
{
    settings.source.sample_rate_hz = 0;
    assert_refused("set source.sample_rate_hz");
    settings.channels.count = 0;
    assert_refused("give the setting channels");
    fake.flags = -1;
    assert_refused("not an analog input");
}

TEST(settling_time_never_stretches_the_scan)
{
    settings.source.sample_rate_hz = 1e6 / 24;
    assert_near(open_card()->channel_skew_us, 8, 0);
    fake.tick_ns = 3000; /* which rounds 8 us up to 9 */
    fake.fastest_ns = 3000;
    const ScanLayout *layout = open_card();
    assert_near(layout->sample_rate_hz, 1e6 / 24, 1e-9);
    assert_near(layout->channel_skew_us, 3, 0);
}

TEST(cards_with_one_timer_work)
{
    settings.source.channel_skew_us = 2;
    fake.convert_sources = TRIG_NOW;
    assert_near(open_card()->channel_skew_us, 2, 0);
    fake.convert_sources = TRIG_TIMER;
    fake.scan_sources = TRIG_FOLLOW;
    const ScanLayout *layout = open_card();
    assert_near(layout->channel_skew_us, 33.35, 1e-9);
    assert_near(layout->sample_rate_hz, 1e6 / 100.05, 1e-6);
    tear_down(NULL);
    fake.scan_sources = TRIG_EXT;
    assert_refused("on its own clock");
}

/* As usbduxsigma.c with 3 to 8 channels. */
static void be_usbdux(const char *driver)
{
    fake.driver = driver;
    fake.convert_sources = TRIG_NOW;
    fake.tick_ns = 125000;
    fake.shortest_ns = 500000;
    fake.floors = true;
    settings.source.sample_rate_hz = 1000;
}

TEST(a_usbdux_is_granted_only_a_rate_that_it_keeps)
{
    be_usbdux("usbdux");
    for (int rate_hz = 100; rate_hz <= 2000; rate_hz += 10) {
        settings.source.sample_rate_hz = rate_hz;
        seen.end = 0;
        if (!(source = source_open_live(&settings, &error)))
            continue;
        run_for(0.05);
        assert_near(source_info(source)->layout.sample_rate_hz, fake_rate_hz(), 1e-9);
        tear_down(NULL);
    }
    assert_true(fake.starts > 10);
    settings.source.sample_rate_hz = 1600;
    assert_refused("can make is 2000 Hz");
    assert_non_null(strstr(seen.notices, "give source.channel_skew_us"));
}

TEST(a_duxsigma_has_its_skew_and_takes_channels_in_rising_order)
{
    be_usbdux("usbduxsigma");
    assert_near(open_card()->channel_skew_us, 43, 0);
    tear_down(NULL);
    settings.source.comedi =
        (ComediSettings){.channel_count = 3, .channels = {2, 1, 0}, .range_v = 1};
    assert_refused("in rising order");
}

TEST(a_timed_conversion_is_preferred_to_a_burst)
{
    fake.bursts = true;
    fake.scan_sources = TRIG_TIMER | TRIG_FOLLOW;
    fake.convert_sources = TRIG_TIMER | TRIG_NOW;
    assert_near(open_card()->channel_skew_us, 33.35, 1e-9);
}

TEST(a_buffer_that_is_refused_gives_way_to_the_largest_there_is)
{
    fake.largest_buffer = 4 << 20;
    settings.source.sample_rate_hz = 50000;
    open_card();
    run_for(0.1);
    assert_int_equal(fake.buffer_bytes, 4 << 20);
    assert_told("only 14.0 s, not 30.0 s");
}

RUN_TESTS(cmocka_unit_test_card(channels_range_and_reference_follow_the_settings),
          cmocka_unit_test_card(missing_settings_and_a_vanishing_card_are_refused),
          cmocka_unit_test_card(settling_time_never_stretches_the_scan),
          cmocka_unit_test_card(cards_with_one_timer_work),
          cmocka_unit_test_card(a_usbdux_is_granted_only_a_rate_that_it_keeps),
          cmocka_unit_test_card(a_duxsigma_has_its_skew_and_takes_channels_in_rising_order),
          cmocka_unit_test_card(a_timed_conversion_is_preferred_to_a_burst),
          cmocka_unit_test_card(a_buffer_that_is_refused_gives_way_to_the_largest_there_is))
