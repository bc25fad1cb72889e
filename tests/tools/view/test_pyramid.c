#include <inttypes.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/random.h"
#include "tests/support/unit.h"
#include "tools/view/store/pyramid.h"

static Random chance;
static uint64_t drawn;

/* From 1 to `most`, as often short as long. */
static int64_t any_length(int64_t most)
{
    return (int64_t)exp(random_uniform(chance, drawn++, 0, log((double)most + 1)));
}

/* In long doubles, and in two plain passes. */
static void check_lane(const ForceStatistics *found, const Force *forces, size_t count,
                       size_t stride, size_t lane)
{
    long double sum = 0, squares = 0, known = 0;
    float low = INFINITY, high = -INFINITY;
    for (int pass = 0; pass < 2; pass++) {
        for (const Force *force = forces; force < forces + count * stride; force += stride) {
            float value = lane < AXES ? (*force)[lane] : sqrtf(force_square(*force));
            if (isnan(value))
                continue;
            low = MIN(low, value);
            high = MAX(high, value);
            known += !pass;
            sum += pass ? 0 : value;
            squares += pass ? (value - sum / known) * (value - sum / known) : 0;
        }
    }
    assert_true(found->count == known);
    if (known == 0)
        return;
    assert_true(found->low[lane] == low && found->high[lane] == high);
    assert_near(found->mean[lane], (double)(sum / known), 1e-6);
    assert_near(found->squares[lane], (double)squares, 1e-5 * (double)squares + 1e-9);
}

static void check_stretch(const Pyramid *pyramid, const Force *all, Span rows)
{
    size_t width = pyramid_width(pyramid), count = span_length(rows) * width;
    const Force *expected = all + (size_t)rows.from * width;
    ForceStatistics *found = calloc(width, sizeof *found);
    Force *read = calloc(count + 1, sizeof *read);
    pyramid_summarise(pyramid, rows, found);
    pyramid_read(pyramid, rows, read);
    for (size_t place = 0; place < width; place += width / 3 + 1)
        for (size_t lane = AXIS_Z; lane < FORCE_LANES; lane++)
            check_lane(&found[place], expected + place, span_length(rows), width, lane);
    for (size_t i = 0; i < count; i++)
        if (isnan(expected[i][0]) ? !isnan(read[i][0]) : force_square(read[i] - expected[i]) != 0)
            fail_msg("force %zu from row %" PRId64 " on differs", i, rows.from);
    free(found);
    free(read);
}

/* The forces vary by a thousandth of their size, which a naive sum of squares would lose. */
static void write_and_check(size_t width, int64_t length)
{
    Error error;
    Pyramid *pyramid = pyramid_create(&error);
    PyramidWriter *writer = pyramid_writer_create(pyramid, width, &error);
    Force *all = calloc((size_t)length * width, sizeof *all);
    chance = random_stream(1, width);
    for (int64_t first = 0, count, turn = 0; first < length; first += count, turn++) {
        count = any_length(length / 20);
        count = MIN(count, length - first);
        bool skipped = turn % 3 == 1 && first + count < length;
        Force *rows = all + (size_t)first * width;
        for (size_t i = 0; i < (size_t)count * width; i++) {
            float noise = (float)random_uniform(chance, drawn++, -1, 1);
            bool missing = skipped || noise > 0.999F;
            rows[i] = (Force){noise, -3, 1000 + noise, 0} * (missing ? NAN : 1);
        }
        if (!skipped)
            pyramid_write(writer, first, rows, (size_t)count);
        if (skipped || turn % 8)
            continue;
        assert_true(pyramid_publish(writer, false, &error));
        assert_in_range(first + count - pyramid_length(pyramid), 0, PYRAMID_FAN_OUT - 1);
        check_stretch(pyramid, all, (Span){MAX(first - 5000, 0), MAX(pyramid_length(pyramid), 0)});
    }
    assert_true(pyramid_publish(writer, true, &error));
    assert_int_equal(pyramid_length(pyramid), length);
    check_stretch(pyramid, all, (Span){0, length});
    for (int i = 0; i < 40; i++) {
        int64_t count = any_length(length);
        int64_t from = (int64_t)random_uniform(chance, drawn++, 0, (double)(length - count));
        check_stretch(pyramid, all, (Span){from, from + count});
    }
    free(all);
    pyramid_writer_destroy(writer);
    pyramid_destroy(pyramid);
}

TEST(any_stretch_of_samples_has_its_own_statistics)
{
    write_and_check(1, 600001);
}

TEST(and_so_has_each_point_of_any_revolutions)
{
    write_and_check(7, 9000);
    write_and_check(4500, 200);
}

TEST(a_gap_of_days_takes_no_time)
{
    Error error;
    Pyramid *pyramid = pyramid_create(&error);
    PyramidWriter *writer = pyramid_writer_create(pyramid, 1, &error);
    const int64_t late = 20000000000;
    pyramid_write(writer, 0, &(Force){1}, 1);
    pyramid_write(writer, late, &(Force){5}, 1);
    assert_true(pyramid_publish(writer, true, &error));
    ForceStatistics found = {0};
    pyramid_summarise(pyramid, (Span){-7, late + 7}, &found);
    assert_true(found.count == 2 && found.mean[AXIS_X] == 3 && found.squares[AXIS_X] == 8);
    Force around[3];
    pyramid_read(pyramid, (Span){late - 1, late + 2}, around);
    assert_true(isnan(around[0][AXIS_X]) && around[1][AXIS_X] == 5 && isnan(around[2][AXIS_X]));
    pyramid_writer_destroy(writer);
    pyramid_destroy(pyramid);
}

RUN_TESTS(cmocka_unit_test(any_stretch_of_samples_has_its_own_statistics),
          cmocka_unit_test(and_so_has_each_point_of_any_revolutions),
          cmocka_unit_test(a_gap_of_days_takes_no_time))
