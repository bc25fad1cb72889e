#include "base/error.h"

#include <errno.h>
#include <string.h>

#include "tests/support/unit.h"

TEST(context_goes_before_the_cause)
{
    Error error;
    errno = ENOENT;
    assert_false(error_set_errno(&error, "cannot open %s", "a.bin"));
    assert_false(error_prefix(&error, "line %d", 3));
    assert_string_equal(error.message, "line 3: cannot open a.bin: No such file or directory");
    assert_false(error.usage);
}

TEST(a_long_message_is_cut_and_stays_a_usage_error)
{
    Error error;
    error_set_usage(&error, "%2000d", 1);
    error_prefix(&error, "%2000d", 2);
    assert_int_equal(strlen(error.message), sizeof error.message - 1);
    assert_true(error.usage);
}

RUN_TESTS(cmocka_unit_test(context_goes_before_the_cause),
          cmocka_unit_test(a_long_message_is_cut_and_stays_a_usage_error))
