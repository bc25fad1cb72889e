/* The vector loops over the history, against closed forms, on both sides of where it wraps. */
#include "dsp/history.h"

#include "dsp/resample.h"
#include "tests/support/unit.h"

#define REACH 100

static const Force slope = {1, -2, 0.5F};

/* A straight line that is zero where the ring wraps. Returns that sample. */
static int64_t fill(History *history)
{
    Error error;
    assert_true(history_init(history, 0, false, &error));
    int64_t wrap = 3 * (history->mask + 1);
    for (int i = -REACH; i < REACH; i++)
        *history_place(history, wrap + i) = (float)i * slope;
    return wrap;
}

TEST(any_span_has_the_mean_and_variance_of_its_line)
{
    History history;
    int64_t wrap = fill(&history);
    for (int from = -12; from < 3; from++)
        for (int count = 1; count < 14; count++) {
            ForceStats stats = history_stats(&history, (Span){wrap + from, wrap + from + count});
            assert_near(stats.mean[AXIS_Y], -2 * (from + (count - 1) / 2.0), 1e-5);
            assert_near(stats.variance, 5.25 * (count * count - 1) / 12, 1e-4);
        }
    history_release(&history);
}

TEST(a_zero_comes_off_its_span_alone)
{
    for (int from = -6; from < 2; from++)
        for (int to = from + 1; to < 6; to++) {
            History history;
            int64_t wrap = fill(&history);
            history_subtract(&history, (Span){wrap + from, wrap + to}, (Force){0, 0, 7},
                             (Force){0});
            for (int i = -8; i < 8; i++)
                assert_near(history_at(&history, wrap + i)[AXIS_Z],
                            0.5 * i - (i >= from && i < to ? 7 : 0), 0);
            history_release(&history);
        }
}

TEST(resampling_stays_on_the_line)
{
    History history;
    int64_t wrap = fill(&history);
    for (int step = 0; step < 300; step++) {
        double start = -60 + 0.23 * step, length = 40.7;
        size_t points = 8 + (size_t)step % 90;
        Force out[100];
        resample_linear(&history, (Turn){(double)wrap + start, length}, points, out);
        for (size_t p = 0; p < points; p++)
            assert_near(out[p][AXIS_Y], -2 * (start + length * (double)p / (double)points), 1e-4);
    }
    history_release(&history);
}

RUN_TESTS(cmocka_unit_test(any_span_has_the_mean_and_variance_of_its_line),
          cmocka_unit_test(a_zero_comes_off_its_span_alone),
          cmocka_unit_test(resampling_stays_on_the_line))
