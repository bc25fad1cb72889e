/* The recorder on a disk that fills up, fails, hangs or loses power. This program defines the calls
 * that reach the disk, and so stands between the recorder and the kernel. */
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>

#include "tests/daemon/record/recorder_bench.h"

#define RING_SCANS (10 * RATE_HZ)

static _Atomic int64_t room_bytes = INT64_MAX;
static _Atomic bool hanging, is_hung, sync_fails;
/* What a power loss would leave of the latest file. */
static _Atomic int64_t synced_bytes, synced_bytes_when_named;
static _Atomic bool name_is_synced;

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved */
ssize_t write(int descriptor, const void *bytes, size_t size)
{
    if (room_bytes == 0) {
        errno = ENOSPC;
        return -1;
    }
    size = MIN(size, (size_t)room_bytes);
    room_bytes -= (int64_t)size;
    return syscall(SYS_write, descriptor, bytes, size);
}

int fdatasync(int descriptor)
{
    for (; hanging; clock_sleep_s(0.002))
        is_hung = true;
    is_hung = false;
    if (atomic_exchange(&sync_fails, false)) {
        errno = EIO;
        return ftruncate(descriptor, synced_bytes) - 1;
    }
    synced_bytes = lseek(descriptor, 0, SEEK_CUR);
    return 0;
}

int rename(const char *from, const char *to)
{
    synced_bytes_when_named = synced_bytes;
    name_is_synced = false;
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int fsync(int descriptor)
{
    struct stat status;
    name_is_synced = fstat(descriptor, &status) == 0 && S_ISDIR(status.st_mode);
    return 0;
}

int statvfs(__attribute__((unused)) const char *path, struct statvfs *disk)
{
    *disk = (struct statvfs){.f_frsize = 1, .f_bavail = (fsblkcnt_t)room_bytes};
    return 0;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

static void begin(Bench *bench, bool paced)
{
    room_bytes = INT64_MAX;
    synced_bytes = 0;
    bench_begin(bench, paced, WITH("record.mode=continuous"));
}

/* How many samples would outlive a power loss now. */
static uint64_t durable_samples(Bench *bench)
{
    RecorderStatus status = recorder_status(bench->recorder);
    if (!status.recording || !name_is_synced)
        return 0;
    static char bytes[1 << 20];
    size_t size = (size_t)synced_bytes;
    FILE *file = fopen(status.file, "rb");
    assert_int_equal(fread(bytes, 1, size, file), size);
    fclose(file);
    char path[] = "/tmp/dynod-test-XXXXXX";
    int copy = mkstemp(path);
    assert_int_equal(pwrite(copy, bytes, size, 0), size);
    close(copy);
    uint64_t samples = read_capture(path).samples;
    unlink(path);
    return samples;
}

static uint64_t total_samples(const Seen *seen, size_t count)
{
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += seen[i].samples;
    return total;
}

TEST(every_scan_reaches_the_disk_without_waiting_for_more)
{
    Bench bench;
    begin(&bench, true);
    for (uint64_t end = 1; end < 20000; end = 9 * end + 2) {
        feed(&bench, end, false);
        await(durable_samples(&bench) == end);
    }
    assert_int_equal(synced_bytes_when_named, 8192);
    assert_int_equal(bench_finish(&bench), 0);
    assert_int_equal(collect(&bench, (Seen[MAX_CAPTURES]){0}), 1);
}

TEST(a_full_disk_is_told_once_counted_exactly_and_recovered_from)
{
    Bench bench;
    begin(&bench, false);
    room_bytes = 100001;
    feed(&bench, 100000, false);
    await(recorder_status(bench.recorder).unrecorded_samples > 100000 - 100001 / 8);
    await(told(&bench, "disk_low") == 1);
    RecorderStatus status = recorder_status(bench.recorder);
    assert_false(status.recording);
    assert_non_null(strstr(status.problem.message, strerror(ENOSPC)));

    room_bytes = INT64_MAX;
    feed(&bench, 150000, false);
    await(told(&bench, "recording_started") == 2);
    await(!strstr(recorder_status(bench.recorder).problem.message, strerror(ENOSPC)));
    assert_int_equal(told(&bench, "recording_failed"), 1);
    uint64_t lost = bench_finish(&bench);
    Seen seen[MAX_CAPTURES] = {0};
    assert_int_equal(collect(&bench, seen), 2);
    assert_true(!seen[0].complete && seen[1].complete && seen[1].end == 150000);
    assert_in_range(seen[1].first, 90000, 110000);
    assert_int_equal(lost, 150000 - total_samples(seen, 2));
}

TEST(the_count_is_exact_wherever_the_disk_fills_up)
{
    for (int64_t room = 0; room < 21000; room += 499) {
        Bench bench;
        begin(&bench, true);
        room_bytes = room;
        feed(&bench, 1500, false);
        uint64_t lost = bench_finish(&bench);
        Seen seen[MAX_CAPTURES] = {0};
        assert_int_equal(lost, 1500 - total_samples(seen, collect(&bench, seen)));
        assert_int_equal(strstr(bench.events, "recording_failed") == NULL, seen[0].complete);
    }
}

/* Linux drops what it could not write, and then lets the next sync succeed. */
TEST(a_failed_sync_is_not_believed_the_second_time)
{
    Bench bench;
    begin(&bench, true);
    feed(&bench, 5000, false);
    await(durable_samples(&bench) == 5000);
    sync_fails = true;
    feed(&bench, 5700, false);
    await(told(&bench, strerror(EIO)) == 1);
    feed(&bench, 30000, false);
    uint64_t lost = bench_finish(&bench);
    Seen seen[MAX_CAPTURES] = {0};
    assert_int_equal(collect(&bench, seen), 2);
    assert_int_equal(seen[0].samples, 5000);
    assert_int_equal(lost, 30000 - total_samples(seen, 2));
}

TEST(a_capture_that_is_deleted_goes_on_in_a_new_one)
{
    Bench bench;
    begin(&bench, true);
    feed(&bench, 5000, false);
    await(durable_samples(&bench) == 5000);
    assert_int_equal(unlink(recorder_status(bench.recorder).file), 0);
    assert_int_equal(rmdir(bench.folder), 0);
    feed(&bench, 5001, false);
    await(told(&bench, "was deleted") == 1);
    feed(&bench, 30000, false);
    bench_finish(&bench);
    Seen seen[MAX_CAPTURES] = {0};
    assert_int_equal(collect(&bench, seen), 1);
    assert_int_equal(seen[0].samples, 30000 - 5001 - RATE_HZ);
}

static void hang_after(Bench *bench, uint64_t end)
{
    feed(bench, end - 1, false);
    await(durable_samples(bench) == end - 1);
    hanging = true;
    feed(bench, end, false);
    await(is_hung);
}

TEST(a_stalled_disk_loses_only_what_the_ring_cannot_hold)
{
    Bench bench;
    begin(&bench, true);
    hang_after(&bench, 1000);
    await(told(&bench, "a second behind") > 0);
    feed(&bench, 1000 + RING_SCANS + 7000, false);
    assert_int_equal(told(&bench, "7000 samples"), 1);
    hanging = false;
    await(synced_bytes > RING_SCANS * 8 / 2);
    feed(&bench, bench.next + 500, false);
    assert_int_equal(bench_finish(&bench), 7000);
    Seen seen[MAX_CAPTURES] = {0};
    assert_int_equal(collect(&bench, seen), 1);
    assert_int_equal(seen[0].gapped, 7000);
    assert_int_equal(seen[0].end, bench.next);
}

TEST(a_pipe_that_is_faster_than_the_disk_loses_nothing)
{
    Bench bench;
    begin(&bench, false);
    bench.block_scans = SOURCE_BLOCK_SCANS;
    feed(&bench, 10 * RING_SCANS, false);
    assert_int_equal(bench_finish(&bench), 0);
    Seen seen[MAX_CAPTURES] = {0};
    assert_int_equal(total_samples(seen, collect(&bench, seen)), 10 * RING_SCANS);
}

/* Last, as it leaves a thread behind. */
TEST(a_hung_disk_does_not_hold_up_the_end)
{
    Bench bench;
    Error error;
    begin(&bench, true);
    hang_after(&bench, 1000);
    assert_false(recorder_finish(bench.recorder, &error));
    assert_non_null(strstr(error.message, "gave up waiting"));
    recorder_destroy(bench.recorder);
    assert_int_equal(collect(&bench, (Seen[MAX_CAPTURES]){0}), 1);
}

RUN_TESTS(cmocka_unit_test(every_scan_reaches_the_disk_without_waiting_for_more),
          cmocka_unit_test(a_full_disk_is_told_once_counted_exactly_and_recovered_from),
          cmocka_unit_test(the_count_is_exact_wherever_the_disk_fills_up),
          cmocka_unit_test(a_failed_sync_is_not_believed_the_second_time),
          cmocka_unit_test(a_capture_that_is_deleted_goes_on_in_a_new_one),
          cmocka_unit_test(a_stalled_disk_loses_only_what_the_ring_cannot_hold),
          cmocka_unit_test(a_pipe_that_is_faster_than_the_disk_loses_nothing),
          cmocka_unit_test(a_hung_disk_does_not_hold_up_the_end))
