#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "base/short_string.h"
#include "drivers/source.h"
#include "tests/drivers/live/comedi/double.h"
#include "tests/support/unit.h"

/* In Comedi's format, for the ranges of 10 and 5 V. */
#define CALIBRATION(board, gain)                                                        \
    "{ driver_name => \"double\", board_name => \"" board "\", calibrations => [\n"     \
    "{ subdevice => 0, channels => [], ranges => [0,], arefs => [], caldacs => [],\n"   \
    "  softcal_to_phys => { expansion_origin => 32767,\n"                               \
    "                       coefficients => [0.01, " gain ", 2e-12, -3e-16,], }, },\n"  \
    "{ subdevice => 0, channels => [0,], ranges => [3,], arefs => [], caldacs => [],\n" \
    "  softcal_to_phys => { expansion_origin => 0, coefficients => [-5.1, 1.6e-4,], }, },\n], }\n"

static Settings settings;
static Source *source;
static Error error;

/* What the source has given so far. */
static struct {
    uint64_t end, scans, lost;
    int64_t worst_misplacement; /* in scans, against the card's true time */
    bool failed;
    char notices[16384];
} seen;

static int set_up(void **state)
{
    memset(&fake, 0, sizeof fake);
    memset(&seen, 0, sizeof seen);
    fake.board = "board";
    fake.driver = "double";
    fake.largest_buffer = INT32_MAX;
    fake.flags = SDF_CMD_READ | SDF_GROUND | SDF_DIFF;
    fake.top = 0xffff;
    fake.tick_ns = 50;
    fake.fastest_ns = 4000;
    fake.scan_sources = fake.convert_sources = TRIG_TIMER;
    fake.buffer_bytes = 2 << 20;
    fake.usual_calibration = "/nonexistent/calibration";
    fake.now_s = 1000;
    settings =
        (Settings){.source = {.device = "/dev/card", .sample_rate_hz = 10000, .comedi.range_v = 10},
                   .channels = {2, {{.channel = {ROLE_FX, 2}}, {.channel = {ROLE_FY, 0}}}}};
    return 0;
}

static int tear_down(void **state)
{
    source_close(source);
    source = NULL;
    return fake.open;
}

static const ScanLayout *open_card(void)
{
    source_close(source);
    source = source_open_live(&settings, &error);
    if (!source)
        fail_msg("%s", error.message);
    return &source_info(source)->layout;
}

static size_t count_of(const char *text, const char *words)
{
    size_t count = 0;
    for (; (text = strstr(text, words)); text++)
        count++;
    return count;
}

#define assert_told(words) assert_int_equal(count_of(seen.notices, words), 1)

static void assert_refused(const char *words)
{
    assert_null(source_open_live(&settings, &error));
    if (!strstr(error.message, words))
        fail_msg("expected \"%s\" in: %s", words, error.message);
}

static void check_block(const ScanBlock *block)
{
    const ScanLayout *layout = &source_info(source)->layout;
    assert_in_range(block->count, 1, SOURCE_BLOCK_SCANS);
    assert_true(block->first >= seen.end);
    uint64_t truth = fake.first_scan + fake.sent_bytes / scan_size(layout) - block->count;
    for (size_t i = 0; i < block->count; i++)
        for (size_t k = 0; k < layout->column_count; k++)
            assert_int_equal(scan_code(layout, block->scans, i, k),
                             fake_code(truth + i, CR_CHAN(fake.entries[k])));
    seen.worst_misplacement = MAX(seen.worst_misplacement, llabs((int64_t)(block->first - truth)));
    seen.lost += block->first - seen.end;
    seen.scans += block->count;
    seen.end = block->first + block->count;
}

static void run_for(double duration_s)
{
    for (double end_s = fake.now_s + duration_s; fake.now_s < end_s && !seen.failed;) {
        double before_s = fake.now_s;
        ScanBlock block;
        SourceResult result = source_read(source, &block, &error);
        assert_true(fake.now_s - before_s < 0.16);
        assert_int_not_equal(result, SOURCE_END);
        seen.failed = result == SOURCE_FAILED;
        size_t length = strlen(seen.notices);
        if (result == SOURCE_SCANS)
            check_block(&block);
        else if (result != SOURCE_IDLE)
            snprintf(seen.notices + length, sizeof seen.notices - length, "%s\n", error.message);
    }
}

/* The path of a file that lasts as long as the test. */
static const char *file_of(const char *text)
{
    static char path[64];
    int file = memfd_create("calibration", 0);
    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

static void use_calibration(const char *path)
{
    snprintf(settings.source.comedi.calibration_file, SETTING_TEXT_SIZE, "%s", path);
}

TEST(scans_of_both_widths_survive_any_split)
{
    for (int wide = 0; wide < 2; wide++) {
        set_up(NULL);
        fake.flags |= wide ? SDF_LSAMPL : 0;
        fake.top = wide ? 0x3ffff : 0xffff;
        fake.largest_read = 2000;
        const ScanLayout *layout = open_card();
        assert_int_equal(layout->type, wide ? SAMPLE_UINT32 : SAMPLE_UINT16);
        assert_int_equal(layout->column_count, 3);
        const Column *column = &layout->columns[2];
        assert_near(column_value(column, 0), -10, 1e-12);
        assert_near(column_value(column, fake.top), 10, 1e-12);
        assert_true(column_clips(column, 0) && column_clips(column, fake.top));
        assert_false(column_clips(column, 1) || column_clips(column, fake.top - 1));
        run_for(5);
        assert_in_range(seen.scans, 49000, 50100);
        assert_int_equal(seen.lost, 0);
        assert_string_equal(seen.notices, "");
        tear_down(NULL);
    }
}

TEST(the_card_starts_at_the_first_read_and_wakes_us_seldom)
{
    open_card();
    assert_int_equal(fake.starts, 0);
    run_for(1);
    assert_int_equal(fake.command.stop_src, TRIG_NONE);
    assert_in_range(fake.reads, 50, 202);
}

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

TEST(software_calibration_is_used)
{
    fake.flags |= SDF_SOFT_CALIBRATED;
    fake.usual_calibration = file_of(CALIBRATION("board", "3.2e-4"));
    const Column *column = &open_card()->columns[1];
    assert_near(column_value(column, 32767 + 30000), 0.01 + 9.6 + 0.0018 - 0.0081, 1e-9);
    assert_true(column_clips(column, 65535));
    assert_false(column_clips(column, 65534)); /* though that is beyond 10 V */
    run_for(0.1);
    assert_string_equal(seen.notices, "");

    settings.source.comedi = (ComediSettings){.channel_count = 1, .range_v = 5};
    assert_near(column_value(&open_card()->columns[0], 50000), 2.9, 1e-9);
    tear_down(NULL);
    settings.source.comedi.channels[0] = 1;
    assert_refused("nothing for channel 1");
}

TEST(a_missing_or_wrong_calibration_does_not_pass)
{
    fake.flags |= SDF_SOFT_CALIBRATED;
    open_card();
    run_for(0.1);
    assert_told("not calibrated");
    tear_down(NULL);
    use_calibration("/nonexistent/mine");
    assert_refused("cannot read the calibration file /nonexistent/mine");
    use_calibration("/");
    assert_refused("not in Comedi's format");
    use_calibration(file_of("{ }"));
    assert_refused("not in Comedi's format");
    use_calibration(file_of("gain = 1\n"));
    assert_refused("not in Comedi's format");
    use_calibration(file_of(CALIBRATION("pci-6259", "3.2e-4")));
    assert_refused("it is for a pci-6259");
    use_calibration(file_of(CALIBRATION("board", "8e-5")));
    assert_refused("reads as -10 V");
}

TEST(a_card_with_trims_gets_them)
{
    use_calibration(file_of(CALIBRATION("board", "3.2e-4")));
    assert_near(column_value(&open_card()->columns[0], 65535), 10, 1e-12);
    assert_int_equal(fake.trimmed, 07);
    fake.untrimmed = 02;
    open_card();
    run_for(0.1);
    assert_told("no trims for channel 1");
}

TEST(a_card_with_trims_and_no_file_is_warned_of)
{
    fake.has_trims = true;
    open_card();
    run_for(0.1);
    assert_told("sudo comedi_calibrate -f /dev/card");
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

TEST(a_card_that_runs_at_another_rate_is_found_out)
{
    fake.clock_error = 0.25;
    open_card();
    run_for(3);
    assert_told("states a sample rate of 10000 Hz");
    assert_told("about 12500 Hz");
}

TEST(an_outage_that_has_not_ended_has_its_length)
{
    open_card();
    run_for(1);
    assert_true(source_lost_until(source) <= seen.end);
    fake.absent = true;
    run_for(7);
    assert_near((double)source_lost_until(source), (fake.now_s - fake.epoch_s) * 1e4, 100);
    assert_int_equal(count_of(seen.notices, "no samples have come"), 0);
}

TEST(an_overrun_at_any_byte_shifts_no_channel)
{
    fake.flags |= SDF_LSAMPL;
    fake.top = 0xffffffff;
    open_card();
    for (size_t bytes = 0; bytes < 25; bytes++) {
        run_for(0.1);
        uint64_t lost_before = seen.lost;
        seen.notices[0] = '\0';
        fake.failure = EPIPE;
        fake.failure_in = bytes;
        fake.now_s += 0.5;
        run_for(0.1);
        assert_told("overrun");
        assert_told("estimated from the computer's clock");
        assert_told(short_string_of("About %d are lost", (int)(seen.lost - lost_before)).text);
        assert_in_range(seen.lost - lost_before, 5000, 5200);
        /* Each estimate may be a scan out, and they add up. */
        assert_in_range(seen.worst_misplacement, 0, bytes + 1);
    }
}

TEST(a_cancelled_stream_is_restarted)
{
    open_card();
    run_for(0.1);
    fake.running = false;
    run_for(0.1);
    assert_told("has stopped");
    assert_told("gives samples again");
    assert_in_range(seen.lost, 1, 200);
}

TEST(a_stall_is_told_once_and_its_length_is_the_loss)
{
    open_card();
    run_for(1);
    fake.silent = true;
    run_for(9);
    assert_told("has stalled");
    assert_in_range(fake.starts, 4, 5);
    fake.silent = false;
    run_for(1);
    assert_told("gives samples again");
    assert_true(seen.lost > 60000);
    assert_near((double)(seen.lost + seen.scans), (fake.now_s - fake.epoch_s) * 1e4, 100);
    assert_in_range(seen.worst_misplacement, 0, 2);
}

TEST(samples_that_linger_in_the_card_are_fetched)
{
    fake.holds_back = true;
    open_card();
    run_for(5);
    assert_in_range(seen.scans, 49000, 52000);
    assert_string_equal(seen.notices, "");
}

TEST(a_backlog_is_neither_lost_nor_passed_on_at_once)
{
    open_card();
    run_for(0.1);
    fake.now_s += 20;
    run_for(1);
    assert_in_range(seen.scans, 50000, 110000);
    run_for(2);
    assert_true(seen.scans > 230000);
    assert_int_equal(seen.lost, 0);
    assert_string_equal(seen.notices, "");
}

TEST(the_oldest_scans_of_a_full_buffer_are_not_trusted)
{
    open_card();
    run_for(0.1);
    fake.now_s += fake.buffer_bytes / 6e4;
    run_for(5);
    assert_told("its oldest 5462 samples are dropped");
    assert_int_equal(seen.lost, 5462);
    assert_int_equal(seen.worst_misplacement, 0);
}

TEST(drift_between_the_clocks_stays_out_of_a_gap)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        set_up(NULL);
        fake.clock_error = sign * 1e-4; /* which comes to 60 scans */
        settings.source.sample_rate_hz = 1000;
        open_card();
        run_for(600);
        fake.absent = true;
        run_for(3);
        assert_false(fake.open);
        fake.absent = false;
        run_for(1);
        assert_told("was unplugged");
        assert_told("there is no card");
        assert_in_range(seen.lost, 3000, 3600);
        assert_in_range(seen.worst_misplacement, 0, 2);
        tear_down(NULL);
    }
}

TEST(a_card_that_comes_back_changed_ends_the_stream)
{
    for (int change = 0; change < 5; change++) {
        set_up(NULL);
        fake.flags |= SDF_SOFT_CALIBRATED;
        open_card();
        run_for(0.1);
        fake.absent = true;
        run_for(1);
        uint64_t scans = seen.scans;
        fake.absent = false;
        fake.tick_ns = change == 0 ? 700 : fake.tick_ns;
        fake.fastest_ns = change == 1 ? 8000 : fake.fastest_ns;
        fake.flags |= change == 2 ? SDF_LSAMPL : 0;
        fake.board = change == 3 ? "other" : fake.board;
        if (change == 4)
            fake.usual_calibration = file_of(CALIBRATION("board", "3.2e-4"));
        run_for(1);
        assert_true(seen.failed);
        assert_told("came back changed");
        assert_int_equal(seen.scans, scans);
        tear_down(NULL);
    }
}

TEST(a_refusal_to_start_is_fatal_only_at_first)
{
    open_card();
    run_for(0.1);
    fake.running = false;
    fake.refuses_to_start = true;
    run_for(3);
    assert_told("does not start");
    fake.refuses_to_start = false;
    run_for(1);
    assert_told("gives samples again");

    fake.refuses_to_start = true;
    open_card();
    run_for(1);
    assert_true(seen.failed);
}

RUN_TESTS(
    cmocka_unit_test_setup_teardown(scans_of_both_widths_survive_any_split, set_up, tear_down),
    cmocka_unit_test_setup_teardown(the_card_starts_at_the_first_read_and_wakes_us_seldom, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(channels_range_and_reference_follow_the_settings, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(missing_settings_and_a_vanishing_card_are_refused, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(settling_time_never_stretches_the_scan, set_up, tear_down),
    cmocka_unit_test_setup_teardown(cards_with_one_timer_work, set_up, tear_down),
    cmocka_unit_test_setup_teardown(software_calibration_is_used, set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_missing_or_wrong_calibration_does_not_pass, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(a_card_with_trims_gets_them, set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_card_with_trims_and_no_file_is_warned_of, set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_usbdux_is_granted_only_a_rate_that_it_keeps, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(a_duxsigma_has_its_skew_and_takes_channels_in_rising_order,
                                    set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_timed_conversion_is_preferred_to_a_burst, set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_buffer_that_is_refused_gives_way_to_the_largest_there_is,
                                    set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_card_that_runs_at_another_rate_is_found_out, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(an_outage_that_has_not_ended_has_its_length, set_up, tear_down),
    cmocka_unit_test_setup_teardown(an_overrun_at_any_byte_shifts_no_channel, set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_cancelled_stream_is_restarted, set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_stall_is_told_once_and_its_length_is_the_loss, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(samples_that_linger_in_the_card_are_fetched, set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_backlog_is_neither_lost_nor_passed_on_at_once, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(the_oldest_scans_of_a_full_buffer_are_not_trusted, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(drift_between_the_clocks_stays_out_of_a_gap, set_up, tear_down),
    cmocka_unit_test_setup_teardown(a_card_that_comes_back_changed_ends_the_stream, set_up,
                                    tear_down),
    cmocka_unit_test_setup_teardown(a_refusal_to_start_is_fatal_only_at_first, set_up, tear_down))
