#include "dsp/cutting/nonnegative.h"

#include <stdbool.h>

#include "dsp/random.h"
#include "tests/support/unit.h"

static NormalEquations random_equations(Random random, size_t count, size_t bounded)
{
    NormalEquations equations = {.count = count, .bounded = bounded};
    uint64_t draw = 0;
    for (size_t row = 0; row < count + 2; row++) {
        double a[MAX_UNKNOWNS], b = random_normal(random, draw++);
        for (size_t i = 0; i < count; i++)
            a[i] = 2 + random_normal(random, draw++);
        for (size_t i = 0; i < count; i++) {
            equations.target[i] += a[i] * b;
            for (size_t j = 0; j < count; j++)
                equations.gram[i][j] += a[i] * a[j];
        }
    }
    return equations;
}

/* The cost is convex, so these conditions prove a minimum. */
TEST(solutions_meet_the_conditions_of_kuhn_and_tucker)
{
    size_t held = 0;
    for (size_t seed = 0; seed < 2000; seed++) {
        size_t count = 1 + seed % MAX_UNKNOWNS, bounded = seed / MAX_UNKNOWNS % (count + 1);
        NormalEquations equations = random_equations(random_stream(seed, 0), count, bounded);
        double x[MAX_UNKNOWNS], gain = nonnegative_solve(&equations, x), lowered = 0;
        for (size_t i = 0; i < count; i++) {
            double slope = -equations.target[i];
            for (size_t j = 0; j < count; j++)
                slope += equations.gram[i][j] * x[j];
            lowered += x[i] * (equations.target[i] - slope);
            bool at_bound = i < bounded && x[i] == 0;
            held += at_bound;
            assert_true(i >= bounded || x[i] >= 0);
            assert_near(at_bound ? fmin(slope, 0) : slope, 0, 1e-8);
        }
        assert_near(gain, lowered, 1e-8);
    }
    assert_true(held > 1000);
}

RUN_TESTS(cmocka_unit_test(solutions_meet_the_conditions_of_kuhn_and_tucker))
