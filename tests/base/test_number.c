#include "base/number.h"

#include <float.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/unit.h"

static char text[NUMBER_SIZE];

static const char *ended(char *end)
{
    *end = '\0';
    return text;
}

static uint64_t next_bits(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return *seed ^ *seed >> 32;
}

static void check_reads_back(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    if (!isfinite(value))
        return;
    ended(number_write_float(text, value));
    if (strtof(text, NULL) != value || (float)strtod(text, NULL) != value)
        fail_msg("%.9g was written as %s", value, text);
}

TEST(floats_read_back_the_same)
{
    for (uint32_t exponent = 0; exponent < 256; exponent++)
        for (uint32_t step = 0; step < 9; step++)
            check_reads_back((exponent << 23) + step - 4);
    uint64_t seed = 1;
    for (int i = 0; i < 300000; i++)
        check_reads_back((uint32_t)next_bits(&seed));
}

TEST(floats_are_short)
{
    static const struct {
        float value;
        const char *text;
    } cases[] = {
        {0.1F, "0.1"},
        {-2.5F, "-2.5"},
        {41400, "41400"},
        {0.00012F, "0.00012"},
        {1.5e-7F, "1.5e-7"},
        {1e20F, "1e20"},
        {FLT_MAX, "3.4028235e38"},
        {-0.0F, "0"},
        {NAN, "nan"},
        {-NAN, "nan"},
        {INFINITY, "inf"},
        {-INFINITY, "-inf"},
        {1.0F / 3, "0.33333334"},
        {1, "1"},
        {0.00001F, "0.00001"},
        {12345678, "12345678"},
        {1e9F, "1000000000"},
        {100.125F, "100.125"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_string_equal(ended(number_write_float(text, cases[i].value)), cases[i].text);
}

TEST(counts_match_printf_around_each_power_of_ten)
{
    char expected[NUMBER_SIZE];
    uint64_t power = 1;
    for (int i = 0; i < 20; i++, power *= 10)
        for (uint64_t step = 0; step < 4; step++) {
            snprintf(expected, sizeof expected, "%" PRIu64, power + step - 2);
            assert_string_equal(ended(number_write_count(text, power + step - 2)), expected);
        }
}

TEST(fixed_decimals_match_printf)
{
    char expected[NUMBER_SIZE];
    uint64_t seed = 2;
    for (int i = 0; i < 50000; i++) {
        double value = (i % 3 ? 1 : -1) * (1 + (double)(next_bits(&seed) >> 28) / 62201);
        snprintf(expected, sizeof expected, "%.*f", i % 10, value);
        assert_string_equal(ended(number_write_fixed(text, value, i % 10)), expected);
    }
    assert_string_equal(ended(number_write_fixed(text, 9.9999999996, 9)), "10.000000000");
    assert_string_equal(ended(number_write_fixed(text, -0.0004, 3)), "0.000");
    assert_string_equal(ended(number_write_fixed(text, -1e300, 9)), "-1.0000000000000001e300");
    assert_string_equal(ended(number_write_fixed(text, NAN, 9)), "nan");
}

TEST(rounded_numbers_have_the_value_that_printf_gives)
{
    char expected[NUMBER_SIZE];
    uint64_t seed = 3;
    for (int i = 0; i < 50000; i++) {
        int range = i % 2 ? 2000 : 140, digits = 1 + i % 17;
        double value = ldexp((double)(int64_t)next_bits(&seed), i % range - range / 2 - 63);
        snprintf(expected, sizeof expected, "%.*g", digits, value);
        ended(number_write_rounded(text, value, digits));
        if (strtod(text, NULL) != strtod(expected, NULL))
            fail_msg("%s was written as %s", expected, text);
    }
    assert_string_equal(ended(number_write_rounded(text, 62200, 15)), "62200");
    assert_string_equal(ended(number_write_rounded(text, 0.99996, 4)), "1");
}

RUN_TESTS(cmocka_unit_test(floats_read_back_the_same), cmocka_unit_test(floats_are_short),
          cmocka_unit_test(counts_match_printf_around_each_power_of_ten),
          cmocka_unit_test(fixed_decimals_match_printf),
          cmocka_unit_test(rounded_numbers_have_the_value_that_printf_gives))
