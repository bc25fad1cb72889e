#include "daemon/acquisition.h"

#include <stdatomic.h>

#include "base/clock.h"
#include "drivers/driver.h"
#include "tests/support/unit.h"

#define BLOCK 1000
#define BLOCKS 200

/* Counts up as fast as it is read: 200 s of scans, where the ring holds some 16 s. */
typedef struct {
    Source source;
    _Atomic uint32_t next;
    size_t notices;    /* to give after the first block */
    SourceResult last; /* what follows the scans */
    uint32_t scans[BLOCK];
} Counter;

static SourceResult counter_read(Source *source, ScanBlock *block, Error *error)
{
    Counter *counter = (Counter *)source;
    if (counter->next == BLOCK && counter->notices > 0) {
        error_set(error, "%zu to go", --counter->notices);
        return SOURCE_NOTICE;
    }
    if (counter->next == BLOCKS * BLOCK) {
        error_set(error, "unplugged");
        return counter->last;
    }
    *block = (ScanBlock){counter->next, BLOCK, counter->scans};
    for (size_t i = 0; i < BLOCK; i++)
        counter->scans[i] = (uint32_t)(block->first + i);
    counter->next += BLOCK;
    return SOURCE_SCANS;
}

static Acquisition *start(Counter *counter, bool paced)
{
    static const Driver driver = {.read = counter_read};
    counter->source.driver = &driver;
    counter->source.info =
        (SourceInfo){.paced = paced,
                     .layout = {.sample_rate_hz = 1000, .type = SAMPLE_UINT32, .column_count = 1}};
    Error error;
    Acquisition *acquisition = acquisition_create(&counter->source, &error);
    assert_non_null(acquisition);
    assert_true(acquisition_start(acquisition, NULL, &error));
    return acquisition;
}

#define WAIT_UNTIL(condition) \
    while (!(condition))      \
    clock_sleep_s(0.001)

static uint64_t read_to_end(Acquisition *acquisition)
{
    Ring *ring = acquisition_scans(acquisition);
    uint64_t count = 0;
    while (true) {
        RingBlock block = {0};
        WAIT_UNTIL(ring_peek(ring, SIZE_MAX, &block) || ring_ended(ring));
        if (!block.count)
            return count;
        for (size_t i = 0; i < block.count; i++)
            assert_int_equal(((const uint32_t *)block.items)[i], block.first + i);
        ring_release(ring, block.count);
        count += block.count;
    }
}

TEST(a_paced_source_never_waits_and_its_loss_is_counted)
{
    Counter counter = {.last = SOURCE_END, .notices = 1000};
    Acquisition *acquisition = start(&counter, true);
    WAIT_UNTIL(acquisition_position(acquisition) == BLOCKS * BLOCK);
    uint64_t kept = read_to_end(acquisition);
    assert_in_range(kept, 4 * BLOCK, BLOCKS * BLOCK / 2);
    assert_int_equal(acquisition_dropped(acquisition), BLOCKS * BLOCK - kept);
    Error error;
    assert_true(acquisition_result(acquisition, &error));
    acquisition_destroy(acquisition);
}

TEST(an_unpaced_source_waits_for_room)
{
    Counter counter = {.last = SOURCE_END};
    Acquisition *acquisition = start(&counter, false);
    WAIT_UNTIL(ring_fill(acquisition_scans(acquisition)) > 0.75);
    assert_int_equal(read_to_end(acquisition), BLOCKS * BLOCK);
    assert_int_equal(acquisition_dropped(acquisition), 0);
    acquisition_destroy(acquisition);
}

TEST(notices_and_the_failure_reach_the_reader)
{
    Counter counter = {.last = SOURCE_FAILED, .notices = 2};
    Acquisition *acquisition = start(&counter, false);
    assert_int_equal(read_to_end(acquisition), BLOCKS * BLOCK);
    RingBlock block;
    assert_true(ring_peek(acquisition_notices(acquisition), SIZE_MAX, &block));
    assert_int_equal(block.count, 2);
    const Notice *notices = block.items;
    assert_int_equal(notices[0].sample, BLOCK);
    assert_string_equal(notices[0].text.message, "1 to go");
    assert_string_equal(notices[1].text.message, "0 to go");
    Error error;
    assert_false(acquisition_result(acquisition, &error));
    assert_string_equal(error.message, "unplugged");
    acquisition_destroy(acquisition);
}

TEST(it_stops_while_waiting_for_room)
{
    Counter counter = {.last = SOURCE_IDLE};
    Acquisition *acquisition = start(&counter, false);
    WAIT_UNTIL(ring_fill(acquisition_scans(acquisition)) > 0.75);
    acquisition_stop(acquisition);
    WAIT_UNTIL(ring_ended(acquisition_notices(acquisition)));
    assert_true(counter.next < BLOCKS * BLOCK);
    assert_int_equal(read_to_end(acquisition), counter.next);
    acquisition_destroy(acquisition);
}

RUN_TESTS(cmocka_unit_test(a_paced_source_never_waits_and_its_loss_is_counted),
          cmocka_unit_test(an_unpaced_source_waits_for_room),
          cmocka_unit_test(notices_and_the_failure_reach_the_reader),
          cmocka_unit_test(it_stops_while_waiting_for_room))
