/* Which scans go into which capture, on a sound disk. 1000 scans are kept before, and 2000 after.
 */
#include "tests/daemon/record/recorder_bench.h"

typedef struct {
    uint64_t first, end, gapped;
    double rpm;
} Expected;

#define assert_captures(bench, ...)                        \
    check_captures(bench, (const Expected[]){__VA_ARGS__}, \
                   COUNT_OF(((const Expected[]){__VA_ARGS__})))

static void check_captures(Bench *bench, const Expected *expected, size_t count)
{
    assert_int_equal(bench_finish(bench), 0);
    Seen seen[MAX_CAPTURES] = {0};
    assert_int_equal(collect(bench, seen), count);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(seen[i].first, expected[i].first);
        assert_int_equal(seen[i].end, expected[i].end);
        assert_int_equal(seen[i].gapped, expected[i].gapped);
        assert_near(seen[i].rpm, expected[i].rpm, 0);
        assert_true(seen[i].complete);
    }
}

static void gate(Bench *bench, uint64_t first, uint64_t end)
{
    feed(bench, first, false);
    feed(bench, end, true);
}

TEST(gates_are_kept_with_their_air_and_merged_where_that_overlaps)
{
    static const size_t sizes[] = {3, 777, SOURCE_BLOCK_SCANS};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        Bench bench;
        bench_begin(&bench, false, WITH("record.split_s=600"));
        assert_string_equal(recorder_status(bench.recorder).mode, "trigger");
        bench.block_scans = sizes[i];
        gate(&bench, 400, 1000);
        gate(&bench, 10000, 11000);
        gate(&bench, 11500, 12000); /* within the time after */
        gate(&bench, 14999, 16000); /* its time before reaches one scan back into that */
        gate(&bench, 19000, 20000); /* and this one's just does not */
        gate(&bench, 30000, 30004); /* noise */
        gate(&bench, 40000, 41000);
        assert_captures(&bench, {.end = 3000}, {.first = 9000, .end = 18000},
                        {.first = 18000, .end = 22000}, {.first = 39000, .end = 41000});
    }
}

TEST(a_split_loses_no_sample_and_gaps_are_on_record)
{
    Bench bench;
    bench_begin(&bench, false, WITH("record.mode=continuous", "record.split_s=1"));
    bench.block_scans = 777;
    feed(&bench, 12000, false);
    bench.next += 345;
    feed(&bench, 29000, false);
    bench.next += 5000;
    feed(&bench, 35000, false);
    await(told(&bench, "recording_started") == 4);
    assert_int_equal(told(&bench, "recording_stopped"), 3);
    assert_captures(&bench, {.end = 10000}, {.first = 10000, .end = 20000, .gapped = 345},
                    {.first = 20000, .end = 34000, .gapped = 5000}, {.first = 34000, .end = 35000});
}

TEST(a_gap_of_hours_ends_the_file)
{
    Bench bench;
    bench_begin(&bench, true, WITH("record.mode=continuous", "record.split_s=1e6"));
    feed(&bench, 1000, false);
    bench.next = 100000000;
    feed(&bench, 100001000, false);
    assert_captures(&bench, {.end = 36001000, .gapped = 36000000},
                    {.first = 100000000, .end = 100001000});
}

TEST(gaps_around_a_gate_keep_their_place)
{
    Bench bench;
    bench_begin(&bench, false, WITH("record.mode=trigger"));
    feed(&bench, 9500, false);
    bench.next += 100;
    gate(&bench, 10000, 11000);
    feed(&bench, 12000, false);
    bench.next = 20000;
    feed(&bench, 21000, false);
    assert_captures(&bench, {.first = 9000, .end = 13000, .gapped = 1100});
}

TEST(commands_take_effect_at_the_scan_when_they_were_given)
{
    Bench bench;
    Error error;
    bench_begin(&bench, false, WITH("record.mode=manual"));
    gate(&bench, 2000, 5003);
    assert_true(recorder_start(bench.recorder, &error));
    feed(&bench, 6000, false);
    assert_true(recorder_start(bench.recorder, &error));
    feed(&bench, 9001, false);
    await(recorder_status(bench.recorder).recording);
    assert_int_equal(access(recorder_status(bench.recorder).file, R_OK), 0);
    await(recorder_status(bench.recorder).free_bytes > 0);
    assert_true(recorder_stop(bench.recorder, &error));
    feed(&bench, 9100, false);
    assert_true(recorder_start(bench.recorder, &error));
    feed(&bench, 9200, false);
    assert_true(recorder_stop(bench.recorder, &error));
    feed(&bench, 20000, false);
    assert_captures(&bench, {.first = 4003, .end = 9001}, {.first = 8100, .end = 9200});
}

TEST(a_stop_ends_this_gate_but_not_the_next)
{
    Bench bench;
    bench_begin(&bench, false, WITH("record.mode=trigger"));
    gate(&bench, 2000, 3000);
    assert_true(recorder_stop(bench.recorder, &(Error){0}));
    feed(&bench, 8000, true);
    gate(&bench, 10000, 11000);
    assert_captures(&bench, {.first = 1000, .end = 3000}, {.first = 9000, .end = 11000});
}

TEST(each_capture_carries_the_settings_of_its_samples)
{
    Bench bench;
    bench_begin(&bench, false, WITH("cut.rpm=1000"));
    gate(&bench, 2000, 3000);
    assert_true(bench_apply(&bench, WITH("cut.rpm=1000")));
    feed(&bench, 4000, true);
    assert_true(bench_apply(&bench, WITH("cut.rpm=2000")));
    feed(&bench, 5000, true);
    feed(&bench, 5500, false);
    assert_true(bench_apply(&bench, WITH("cut.rpm=3000")));
    gate(&bench, 7500, 8000);
    assert_true(bench_apply(&bench, WITH("record.directory=")));
    gate(&bench, 20000, 21000);
    assert_false(recorder_start(bench.recorder, &(Error){0}));
    assert_captures(&bench, {.first = 1000, .end = 4000, .rpm = 1000},
                    {.first = 4000, .end = 7000, .rpm = 2000},
                    {.first = 6500, .end = 8000, .rpm = 3000});
}

TEST(two_recorders_in_one_folder_keep_every_file)
{
    Bench one, other;
    const char *const *assignments = WITH("record.mode=continuous", "record.split_s=0.1");
    bench_begin(&one, false, assignments);
    other = one;
    other.recorder = bench_recorder(&one, false, assignments, &(Error){0});
    for (uint64_t end = 1000; end <= 20000; end += 1000) {
        feed(&one, end, false);
        feed(&other, end, false);
    }
    assert_int_equal(bench_finish(&one) + bench_finish(&other), 0);
    Seen seen[MAX_CAPTURES] = {0};
    assert_int_equal(collect(&one, seen), 40);
    for (size_t i = 0; i < 40; i++)
        assert_int_equal(seen[i].samples, 1000);
}

TEST(settings_that_cannot_work_are_refused)
{
    Bench bench = {.folder = "/dev/null"};
    Error error;
    assert_null(bench_recorder(&bench, true, WITH("record.mode=manual"), &error));
    assert_non_null(strstr(error.message, "record.directory /dev/null is a file"));
    assert_null(bench_recorder(
        &bench, true,
        WITH("record.mode=trigger", "channels=({name=\"fx\"; column=0; newtons_per_volt=1;})"),
        &error));
    assert_non_null(strstr(error.message, "no such channel"));
}

RUN_TESTS(cmocka_unit_test(gates_are_kept_with_their_air_and_merged_where_that_overlaps),
          cmocka_unit_test(a_split_loses_no_sample_and_gaps_are_on_record),
          cmocka_unit_test(a_gap_of_hours_ends_the_file),
          cmocka_unit_test(gaps_around_a_gate_keep_their_place),
          cmocka_unit_test(commands_take_effect_at_the_scan_when_they_were_given),
          cmocka_unit_test(a_stop_ends_this_gate_but_not_the_next),
          cmocka_unit_test(each_capture_carries_the_settings_of_its_samples),
          cmocka_unit_test(two_recorders_in_one_folder_keep_every_file),
          cmocka_unit_test(settings_that_cannot_work_are_refused))
