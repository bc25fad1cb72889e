#include <stdlib.h>

#include "base/macros.h"
#include "tests/drivers/reading.h"

typedef struct {
    const char *heading;
    double step, start;
    int decimals; /* or, when negative, significant digits */
    size_t rows, gap_at, lost;
    double jitter_steps;
} Clock;

/* The second column numbers the rows as they were sampled. */
static const Reading *read_clock(Clock clock, double given_hz)
{
    static char text[32 * MAX_TEST_SCANS];
    char *end = stpcpy(text, clock.heading);
    srand48(1);
    for (size_t i = 0; i < clock.rows; i++) {
        double index = (double)(i < clock.gap_at ? i : i + clock.lost);
        double time = clock.start + (index + clock.jitter_steps * (drand48() - 0.5)) * clock.step;
        end += sprintf(end, clock.decimals < 0 ? "%.*g\t%.0f\n" : "%.*f\t%.0f\n",
                       abs(clock.decimals), time, index);
    }
    return read_text(text, given_hz);
}

static double rate_of(const Reading *reading)
{
    assert_false(reading->failed);
    return reading->info.layout.sample_rate_hz;
}

static size_t misplaced_rows(const Reading *reading)
{
    size_t count = 0;
    for (size_t i = 0; i < reading->count; i++)
        count += (double)reading->indices[i] != reading->values[i][1];
    return count;
}

TEST(the_rate_comes_from_times_however_coarse)
{
    static const double rates_hz[] = {1000, 9765.625, 10000, 25600, 62200, 1 / 16.1e-6};
    static const int decimals[] = {3, 4, 5, 6, 9, -6};
    for (size_t r = 0; r < COUNT_OF(rates_hz); r++)
        for (size_t d = 0; d < COUNT_OF(decimals); d++) {
            Clock clock = {"", 1 / rates_hz[r], d % 2 ? 9.9 : -0.1, decimals[d], .rows = 10000};
            const Reading *reading = read_clock(clock, 0);
            assert_clean(reading);
            assert_near(rate_of(reading) / rates_hz[r], 1, fmod(rates_hz[r], 1) > 0 ? 1e-4 : 0);
            assert_int_equal(reading->count, clock.rows);
            assert_int_equal(misplaced_rows(reading), 0);
        }
}

TEST(a_jump_in_time_is_a_gap_of_the_right_length)
{
    static const double rates_hz[] = {10000, 51200, 62200};
    static const size_t losses[] = {1, 2, 777};
    for (size_t r = 0; r < COUNT_OF(rates_hz); r++)
        for (size_t l = 0; l < COUNT_OF(losses); l++)
            for (int decimals = 4; decimals <= 6; decimals++) {
                Clock clock = {"", 1 / rates_hz[r], 0, decimals, 9000, 3001, losses[l], 0};
                const Reading *reading = read_clock(clock, 0);
                assert_notice(reading, "the time jumps");
                assert_near(rate_of(reading), rates_hz[r], 0);
                assert_int_equal(reading->indices[clock.rows - 1], clock.rows - 1 + losses[l]);
                /* Coarse times show a gap only some ticks later. */
                bool coarse = exp10(-decimals) > clock.step / 2 && r > 0;
                assert_in_range(misplaced_rows(reading), 0, coarse ? 50 : 0);
            }
}

TEST(jitter_and_a_distant_origin_make_no_gaps)
{
    Clock clock = {"t\tn\n", 1e-4, 1.7e9, 6, .rows = 5000, .jitter_steps = 0.3};
    const Reading *reading = read_clock(clock, 0);
    assert_clean(reading);
    assert_near(rate_of(reading), 10000, 0);
}

TEST(time_may_not_go_back_or_leap)
{
    assert_refused(
        read_text("t,Fx\n0,1\n0.001,1\n0.002,1\n0.003,1\n0.004,1\n0.001,1\n0.002,1\n", 0),
        ":7: the time 0.001 is too early");
    assert_refused(read_text("t,Fx\n0,1\n0.001,1\n0.002,1\n0.003,1\n1e9,1\n", 0),
                   ":6: the time 1000000000 is more than an hour");
}

TEST(an_absurd_step_is_no_time)
{
    assert_refused(read_text("t [ns],Fx\n0,1\n1e-308,1\n2e-308,1\n", 0), "does not state");
}

TEST(a_time_with_no_unit_is_not_guessed_at)
{
    Clock milliseconds = {"Time\tn\n", 0.1, 0, 1, .rows = 100};
    assert_refused(read_clock(milliseconds, 0), "in a unit that is not known");
    assert_refused(read_clock(milliseconds, 62200), "in a unit that is not known");
    const Reading *reading = read_clock(milliseconds, 10000);
    assert_clean(reading);
    assert_near(reading->values[10][0], 1e-3, 1e-15);
    assert_notice(read_clock((Clock){"", 0.01, 0, 2, .rows = 100}, 0), "is taken as seconds");

    Clock counter = {"Sample\tn\n", 1, 1, 0, 100, 50, 3, 0};
    assert_refused(read_clock(counter, 0), "does not state its sample rate");
    assert_int_equal(read_clock(counter, 500)->indices[50], 53);
}

TEST(a_signal_is_not_taken_for_the_time)
{
    static char text[32 * 500];
    char *end = text;
    for (int i = 0; i < 500; i++)
        end += sprintf(end, "%.4f,0.5\n", 0.1 * sin(i / 400.0));
    assert_refused(read_text(text, 0), "does not state its sample rate");
    assert_refused(read_text("Fx,Fy\n0,1\n0.001,1\n0.002,1\n0.003,1\n", 0), "does not state");
}

TEST(the_header_may_state_the_rate)
{
    static const char *const headers[] = {"Sampling rate [Hz]:,25600,,",
                                          "# fs = 25.6 kHz",
                                          "Abtastrate: 25,6 kHz",
                                          "SAMPLE RATE (S/s),25600,25600",
                                          "Sample rate: 25600 Hz, low-pass 2 kHz",
                                          "Sample rate [1/s]: 25600",
                                          "Sample rate,25.6,kHz",
                                          "sample_rate_hz = 25600",
                                          "Sampling freq. in kHz: 25.600",
                                          "Sampling frequency per channel: 25600, 3 channels",
                                          "The scan rate is 25.6kS/s.",
                                          "Sample rate,25.6,kS/sec"};
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        char text[128];
        snprintf(text, sizeof text, "%s\nFx,Fy\n1.5,2\n2.5,3\n", headers[i]);
        assert_near(rate_of(read_text(text, 0)), 25600, 0);
    }
    static const char *const unclear[] = {
        "Sample rate: 25,600 Hz",   "Sample rate: 25 600 Hz",   "Sample rate: 2 ms",
        "Sample rate: 2 ms/sample", "Sample rate (ms): 2",      "Sample rate:,2,ms",
        "Sample rate: 10k",         "Sample rate: 1/5000",      "Sample rate (ch 1): 5000",
        "Sample rate divider: 4",   "Downsample rate: 10",      "Sample rate:",
        "Sample rate,25.6,kHz/ch",  "Sample rate: 10;unit: kHz"};
    for (size_t i = 0; i < COUNT_OF(unclear); i++) {
        char text[128];
        snprintf(text, sizeof text, "%s\n1.5\n2.5\n", unclear[i]);
        assert_refused(read_text(text, 0), "does not state");
    }
    assert_refused(read_text("Sample rate: 1e12 Hz\n1.5\n2.5\n", 0), "which is not from 1 to");
}

TEST(rates_that_disagree_get_a_warning)
{
    Clock clock = {"Sampling rate [Hz]:\t10000\nTime\tn\n", 1e-4, 0, 4, .rows = 100};
    assert_clean(read_clock(clock, 10000));
    const Reading *reading = read_clock(clock, 62200);
    assert_notice(reading, "10000 Hz, which is used in place of source.sample_rate_hz = 62200");
    assert_near(rate_of(reading), 10000, 0);

    clock.step = 2e-4;
    reading = read_clock(clock, 0);
    assert_notice(reading, "the header says 10000 Hz, but the time column gives 5000 Hz");
    assert_near(rate_of(reading), 5000, 0);
}

RUN_TESTS(cmocka_unit_test(the_rate_comes_from_times_however_coarse),
          cmocka_unit_test(a_jump_in_time_is_a_gap_of_the_right_length),
          cmocka_unit_test(jitter_and_a_distant_origin_make_no_gaps),
          cmocka_unit_test(time_may_not_go_back_or_leap),
          cmocka_unit_test(an_absurd_step_is_no_time),
          cmocka_unit_test(a_time_with_no_unit_is_not_guessed_at),
          cmocka_unit_test(a_signal_is_not_taken_for_the_time),
          cmocka_unit_test(the_header_may_state_the_rate),
          cmocka_unit_test(rates_that_disagree_get_a_warning))
