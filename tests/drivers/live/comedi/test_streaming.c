/* Reading a card, through overruns, stalls and unplugging. */
#include "tests/drivers/live/comedi/bench.h"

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

RUN_TESTS(cmocka_unit_test_card(scans_of_both_widths_survive_any_split),
          cmocka_unit_test_card(the_card_starts_at_the_first_read_and_wakes_us_seldom),
          cmocka_unit_test_card(a_card_that_runs_at_another_rate_is_found_out),
          cmocka_unit_test_card(an_outage_that_has_not_ended_has_its_length),
          cmocka_unit_test_card(an_overrun_at_any_byte_shifts_no_channel),
          cmocka_unit_test_card(a_cancelled_stream_is_restarted),
          cmocka_unit_test_card(a_stall_is_told_once_and_its_length_is_the_loss),
          cmocka_unit_test_card(samples_that_linger_in_the_card_are_fetched),
          cmocka_unit_test_card(a_backlog_is_neither_lost_nor_passed_on_at_once),
          cmocka_unit_test_card(the_oldest_scans_of_a_full_buffer_are_not_trusted),
          cmocka_unit_test_card(drift_between_the_clocks_stays_out_of_a_gap),
          cmocka_unit_test_card(a_card_that_comes_back_changed_ends_the_stream),
          cmocka_unit_test_card(a_refusal_to_start_is_fatal_only_at_first))
