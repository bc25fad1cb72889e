#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "tests/support/unit.h"
#include "tools/common/parallel.h"

enum {
    FAILS = 3,
    IS_KILLED = 5,
};

typedef struct {
    size_t finished, stop_at;
} Tally;

/* The first is the slowest, so that others end before it. */
static bool square(__attribute__((unused)) void *context, size_t index, void *result, Error *error)
{
    clock_sleep_s(index ? 0 : 0.2);
    if (index == IS_KILLED)
        raise(SIGKILL);
    *(size_t *)result = index * index;
    return index != FAILS || error_set(error, "no luck");
}

static bool check(void *context, size_t index, const void *result, const Error *failure,
                  Error *error)
{
    Tally *tally = context;
    assert_int_equal(index, tally->finished++);
    assert_int_equal(failure != NULL, index == FAILS || index == IS_KILLED);
    if (failure)
        assert_non_null(strstr(failure->message, index == FAILS ? "no luck" : "Killed"));
    else
        assert_int_equal(*(const size_t *)result, index * index);
    return index != tally->stop_at || error_set(error, "enough");
}

TEST(results_and_failures_come_back_in_order)
{
    Tally tally = {.stop_at = SIZE_MAX};
    assert_true(
        parallel_run(&(TaskList){140, &tally, sizeof(size_t), true, square, check}, &(Error){0}));
    assert_int_equal(tally.finished, 140);
}

TEST(a_failure_of_the_parent_stops_the_rest)
{
    Tally tally = {.stop_at = 1};
    Error error;
    assert_false(parallel_run(&(TaskList){9, &tally, sizeof(size_t), true, square, check}, &error));
    assert_string_equal(error.message, "enough");
    assert_int_equal(tally.finished, 2);
}

RUN_TESTS(cmocka_unit_test(results_and_failures_come_back_in_order),
          cmocka_unit_test(a_failure_of_the_parent_stops_the_rest))
