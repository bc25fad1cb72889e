#include "drivers/rate_check.h"

#include "dsp/random.h"
#include "tests/support/unit.h"

/* A source behind a link that delays each block, and may stall and then catch up. */
typedef struct {
    double ratio; /* its true rate over the stated one */
    double block_s, jitter_s;
    double stall_at_s, stall_s, catch_up_speed;
    double away_share;
} Link;

typedef struct {
    double at_s, ratio;
} Finding;

static Finding first_finding(Link link, double duration_s, uint64_t seed)
{
    RateCheck check = {0};
    double clock_s = 0;
    for (uint64_t block = 1; clock_s < duration_s; block++) {
        double stream_s = (double)block * link.block_s, before_s = clock_s;
        double due_s =
            stream_s / link.ratio + random_uniform(random_stream(seed, 0), block, 0, link.jitter_s);
        if (due_s >= link.stall_at_s)
            due_s = fmax(due_s, link.stall_at_s + link.stall_s);
        clock_s = fmax(due_s, clock_s + link.block_s / link.catch_up_speed);
        double ratio =
            rate_check_add(&check, clock_s, stream_s, link.away_share * (clock_s - before_s));
        if (ratio != 1)
            return (Finding){clock_s, ratio};
    }
    return (Finding){INFINITY, 1};
}

TEST(a_wrong_rate_is_measured_and_a_gross_one_soon)
{
    const Finding cases[] = {{2.5, 1.25}, {2.5, 0.5}, {21, 1.02}, {21, 0.98}, {205, 1.003}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        Link link = {cases[i].ratio, 0.01, 0.016, .catch_up_speed = 100};
        Finding found = first_finding(link, 300, i);
        assert_true(found.at_s < cases[i].at_s);
        assert_near(found.ratio, link.ratio, 0.1 * fabs(link.ratio - 1));
    }
}

TEST(jitter_stalls_and_backlogs_are_no_wrong_rate)
{
    for (uint64_t seed = 0; seed < 300; seed++) {
        Random draws = random_stream(seed, 1);
        Link link = {.ratio = 1 + random_uniform(draws, 0, -5e-4, 5e-4),
                     .block_s = pow(10, random_uniform(draws, 1, -2, 0)),
                     .jitter_s = random_uniform(draws, 2, 0, 0.05),
                     .stall_at_s = random_uniform(draws, 3, 2, 60),
                     .stall_s = random_uniform(draws, 4, 0, 30),
                     .catch_up_speed = random_uniform(draws, 5, 1.5, 10)};
        Finding found = first_finding(link, 400, seed);
        if (found.ratio != 1)
            fail_msg("seed %d: %g at %g s", (int)seed, found.ratio, found.at_s);
    }
}

TEST(a_reader_that_sets_the_pace_measures_nothing)
{
    Link link = {0.5, 0.01, .catch_up_speed = 100, .away_share = 0.9};
    assert_near(first_finding(link, 300, 1).ratio, 1, 0);
}

RUN_TESTS(cmocka_unit_test(a_wrong_rate_is_measured_and_a_gross_one_soon),
          cmocka_unit_test(jitter_stalls_and_backlogs_are_no_wrong_rate),
          cmocka_unit_test(a_reader_that_sets_the_pace_measures_nothing))
