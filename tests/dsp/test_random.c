#include "dsp/random.h"

#include "tests/support/unit.h"

#define DRAWS 100000

/* Each bound is five standard errors. */
TEST(normal_numbers_have_their_moments_and_do_not_correlate)
{
    Random random = random_stream(1, 0);
    double mean = 0, second = 0, fourth = 0, with_next = 0, with_stream = 0, with_seed = 0;
    for (uint64_t i = 0; i < DRAWS; i++) {
        double x = random_normal(random, i);
        mean += x / DRAWS;
        second += x * x / DRAWS;
        fourth += pow(x, 4) / DRAWS;
        with_next += x * random_normal(random, i + 1) / DRAWS;
        with_stream += x * random_normal(random_stream(1, 1), i) / DRAWS;
        with_seed += x * random_normal(random_stream(2, 0), i) / DRAWS;
    }
    double bound = 5 / sqrt(DRAWS);
    assert_near(mean, 0, bound);
    assert_near(second, 1, bound * sqrt(2));
    assert_near(fourth, 3, bound * sqrt(96));
    assert_near(with_next, 0, bound);
    assert_near(with_stream, 0, bound);
    assert_near(with_seed, 0, bound);
}

TEST(uniform_numbers_fill_their_range_evenly)
{
    double counts[10] = {0};
    for (uint64_t i = 0; i < DRAWS; i++)
        counts[(size_t)(random_uniform(random_stream(0, 0), i, -3, 7) + 3)]++;
    for (size_t bin = 0; bin < 10; bin++)
        assert_near(counts[bin], DRAWS / 10.0, 5 * sqrt(DRAWS * 0.09));
}

RUN_TESTS(cmocka_unit_test(normal_numbers_have_their_moments_and_do_not_correlate),
          cmocka_unit_test(uniform_numbers_fill_their_range_evenly))
