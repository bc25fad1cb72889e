#include "drivers/files/common/decimal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "tests/support/unit.h"

/* The C library rounds correctly, and this program never leaves the C locale. */
static void check_against_strtod(const char *text)
{
    char *expected_end;
    double expected = strtod(text, &expected_end);
    Decimal number;
    assert_ptr_equal(decimal_read(text, '.', &number), expected_end);
    if (number.value != expected || signbit(number.value) != signbit(expected))
        fail_msg("%s gave %.17g, not %.17g", text, number.value, expected);
}

TEST(hard_numbers_round_correctly)
{
    static const char *const texts[] = {
        "-0",
        "+.5",
        "5.",
        "1e",
        "1e+",
        "-1.7155029e-006",
        "9007199254740993",
        "9007199254740993.0000000000000000000001",
        "18446744073709551616",
        "0.000000000000000000000000000012",
        "0.00000000000000000000000000000",
        "1e23",
        "4.9e-324",
        "2.2250738585072011e-308",
        "1.7976931348623157e308",
        "1e99999999999999",
        "0e99999999999999",
        "1e-99999999999999",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        check_against_strtod(texts[i]);
}

TEST(random_numbers_round_correctly)
{
    srand48(1);
    for (int i = 0; i < 100000; i++) {
        char text[128];
        double value = (drand48() - 0.5) * exp10(50 * drand48() - 25);
        snprintf(text, sizeof text, i % 2 ? "%.*e" : "%.*f", (int)(lrand48() % 24), value);
        check_against_strtod(text);
        /* Next to halfway between two doubles, where rounding twice goes wrong. */
        snprintf(text, sizeof text, "%.18Le", ((long double)value + nextafter(value, 0)) / 2);
        check_against_strtod(text);
    }
}

TEST(a_comma_is_a_mark_only_between_digits)
{
    Decimal number;
    assert_string_equal(decimal_read("\u22121,25e1;", ',', &number), ";");
    assert_near(number.value, -12.5, 0);
    assert_string_equal(decimal_read("1,-2", ',', &number), ",-2");
    assert_string_equal(decimal_read("1.5", ',', &number), ".5");
    static const char *const texts[] = {"", "-", ".", ",5", "e5", "nan", " 1"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_null(decimal_read(texts[i], ',', &number));
        assert_null(decimal_read(texts[i], '.', &number));
    }
}

TEST(a_run_gives_what_single_numbers_do_or_stops_before_them)
{
    static const char alphabet[] = "0123456789012345678901234567890123456789.....;;;;-e/:\xb5\xff";
    size_t read = 0;
    srand48(2);
    for (int i = 0; i < 300000; i++) {
        size_t length = (size_t)lrand48() % 32;
        char *text = malloc(length + 1 + LINE_PADDING);
        for (size_t k = 0; k <= length + LINE_PADDING; k++)
            text[k] = alphabet[(size_t)lrand48() % strlen(alphabet)];
        text[length] = '\0';
        const char *rest = text, *next = text;
        Decimal numbers[2], expected;
        size_t count = decimal_read_run(&rest, ';', '.', COUNT_OF(numbers), numbers);
        for (size_t k = 0; k < count; k++, read++) {
            next = decimal_read(next, '.', &expected);
            assert_true(next && (*next == ';' || !*next));
            next += *next == ';';
            assert_memory_equal(&numbers[k], &expected, offsetof(Decimal, has_mark) + 1);
        }
        assert_ptr_equal(rest, next);
        free(text);
    }
    assert_true(read > 10000);
}

RUN_TESTS(cmocka_unit_test(a_run_gives_what_single_numbers_do_or_stops_before_them),
          cmocka_unit_test(hard_numbers_round_correctly),
          cmocka_unit_test(random_numbers_round_correctly),
          cmocka_unit_test(a_comma_is_a_mark_only_between_digits))
