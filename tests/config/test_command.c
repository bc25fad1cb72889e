#include "base/macros.h"
#include "base/short_string.h"
#include "config/command.h"
#include "tests/support/unit.h"

static ShortString seen;

static bool run(const Arguments *arguments, Error *error)
{
    double speed = 1;
    if (!arguments_number(arguments, "speed", -5, 5, &speed, error))
        return false;
    const char *out = arguments_option(arguments, "out");
    seen = short_string_of("speed %g, out %s, force %d,", speed, out ? out : "none",
                           arguments_option(arguments, "force") != NULL);
    for (size_t i = 0; i < arguments_operand_count(arguments); i++)
        short_string_add(&seen, " <%s>", arguments_operand(arguments, i));
    return true;
}

static const Command command = {
    .name = "dyno try",
    .operands = "FILE [FILE]",
    .summary = "Try",
    .options = (const Option[]){{"speed", "N", ""}, {"out", "DIR", ""}, {"force", NULL, ""}, {0}},
    .min_operands = 1,
    .max_operands = 2,
    .run = run,
};

#define STATUS(...)                                                         \
    command_main(&command, (int)COUNT_OF(((char *[]){"try", __VA_ARGS__})), \
                 (char *[]){"try", __VA_ARGS__})

TEST(options_and_operands_come_in_any_order)
{
    assert_int_equal(STATUS("a"), 0);
    assert_string_equal(seen.text, "speed 1, out none, force 0, <a>");
    assert_int_equal(STATUS("--force", "a", "--speed", "-2.5", "-", "--out=x=y"), 0);
    assert_string_equal(seen.text, "speed -2.5, out x=y, force 1, <a> <->");
    assert_int_equal(STATUS("--", "--help", "-x"), 0);
    assert_string_equal(seen.text, "speed 1, out none, force 0, <--help> <-x>");
}

TEST(a_wrong_line_runs_nothing)
{
    seen = short_string_of("nothing");
    assert_int_equal(STATUS("--force"), 2);
    assert_int_equal(STATUS("a", "b", "c"), 2);
    assert_int_equal(STATUS("a", "--out", "--force"), 2);
    assert_int_equal(STATUS("a", "--out="), 2);
    assert_int_equal(STATUS("a", "--out", "x", "--out", "y"), 2);
    assert_int_equal(STATUS("a", "--set", "cut.rpm=100"), 2);
    assert_int_equal(STATUS("a", "--speed", "6"), 2);
    assert_int_equal(STATUS("a", "--speed", "2,5"), 2);
    assert_int_equal(STATUS("a", "--speed", "nan"), 2);
    assert_string_equal(seen.text, "nothing");
}

RUN_TESTS(cmocka_unit_test(options_and_operands_come_in_any_order),
          cmocka_unit_test(a_wrong_line_runs_nothing))
