#include "base/ring.h"

#include <poll.h>
#include <pthread.h>

#include "base/macros.h"
#include "dsp/random.h"
#include "tests/support/unit.h"

#define MAX_BLOCK 64
#define STRESS_SCANS 300000
#define PATIENCE_MS 60000

/* Each item is its own index, so that a reader can tell whether it is where it belongs. */
static bool write_items(Ring *ring, uint64_t first, size_t count)
{
    uint64_t items[MAX_BLOCK];
    for (size_t i = 0; i < count; i++)
        items[i] = first + i;
    return ring_write(ring, &(RingBlock){first, count, items});
}

static void check_items(const RingBlock *block)
{
    for (size_t i = 0; i < block->count; i++)
        assert_int_equal(((const uint64_t *)block->items)[i], block->first + i);
}

static void expect_items(Ring *ring, uint64_t first, size_t count)
{
    RingBlock block;
    assert_true(ring_peek(ring, SIZE_MAX, &block));
    assert_int_equal(block.first, first);
    assert_int_equal(block.count, count);
    check_items(&block);
    ring_release(ring, count);
}

static bool wakes(const Ring *ring, int timeout_ms)
{
    return poll(&(struct pollfd){.fd = ring_descriptor(ring), .events = POLLIN}, 1, timeout_ms) > 0;
}

static Ring *make_ring(size_t capacity)
{
    Error error;
    Ring *ring = ring_create(sizeof(uint64_t), capacity, &error);
    assert_non_null(ring);
    return ring;
}

TEST(a_block_without_room_becomes_a_gap)
{
    Ring *ring = make_ring(10);
    assert_true(write_items(ring, 0, 3));
    assert_true(write_items(ring, 3, 4));
    assert_false(write_items(ring, 7, 4));
    assert_true(write_items(ring, 11, 3));
    assert_near(ring_fill(ring), 1, 0);
    expect_items(ring, 0, 7);
    assert_near(ring_fill(ring), 0.3, 1e-12);
    expect_items(ring, 11, 3);
    ring_destroy(ring);
}

TEST(a_block_wraps_around_the_end)
{
    Ring *ring = make_ring(10);
    assert_true(write_items(ring, 5, 8));
    RingBlock block;
    assert_true(ring_peek(ring, 7, &block));
    ring_release(ring, 7);
    assert_true(write_items(ring, 13, 9));
    expect_items(ring, 12, 3);
    expect_items(ring, 15, 7);
    ring_destroy(ring);
}

TEST(a_reader_that_keeps_up_sees_the_same_memory_again)
{
    Ring *ring = make_ring(10);
    RingBlock first, next;
    assert_true(write_items(ring, 0, 7));
    assert_true(ring_peek(ring, SIZE_MAX, &first));
    ring_release(ring, 7);
    assert_true(write_items(ring, 7, 10));
    assert_true(ring_peek(ring, SIZE_MAX, &next));
    assert_ptr_equal(next.items, first.items);
    expect_items(ring, 7, 10);
    ring_destroy(ring);
}

TEST(the_reader_sleeps_until_it_has_what_it_asked_for)
{
    Ring *ring = make_ring(100);
    for (uint64_t first = 0, wanted = 9; wanted > 2; first += wanted, wanted -= 3) {
        ring_wake_reader_at(ring, wanted);
        assert_false(ring_peek(ring, 1, &(RingBlock){0}));
        assert_true(write_items(ring, first, wanted - 1));
        assert_false(wakes(ring, 0));
        assert_true(write_items(ring, first + wanted - 1, 1));
        assert_true(wakes(ring, 0));
        expect_items(ring, first, wanted);
    }
    ring_destroy(ring);
}

TEST(too_many_gaps_fill_the_ring)
{
    Ring *ring = make_ring(100000);
    uint64_t taken = 0;
    while (write_items(ring, 2 * taken + 1, 1))
        taken++;
    assert_in_range(taken, 100, 10000);
    assert_false(ring_wait_for_room(ring, 1, 0));
    for (uint64_t i = 0; i < taken; i++)
        expect_items(ring, 2 * i + 1, 1);
    assert_true(ring_wait_for_room(ring, 1, 0));
    ring_destroy(ring);
}

TEST(the_reader_wakes_for_items_and_for_the_end_only)
{
    Ring *ring = make_ring(10);
    RingBlock block;
    assert_false(wakes(ring, 0));
    assert_true(write_items(ring, 0, 2));
    assert_true(wakes(ring, 0));
    expect_items(ring, 0, 2);
    assert_false(ring_peek(ring, 1, &block));
    assert_false(wakes(ring, 0));
    assert_true(write_items(ring, 2, 1));
    ring_close(ring);
    assert_false(ring_ended(ring));
    expect_items(ring, 2, 1);
    assert_true(ring_ended(ring));
    ring_destroy(ring);
}

typedef struct {
    Ring *ring;
    bool waits;
    uint64_t written;
} Writer;

static size_t random_count(uint64_t stream, uint64_t index)
{
    return (size_t)random_uniform(random_stream(1, stream), index, 1, MAX_BLOCK);
}

static bool lost_at_source(uint64_t first)
{
    return random_uniform(random_stream(1, 2), first, 0, 1) < 0.1;
}

static void *write_stream(void *context)
{
    Writer *writer = context;
    for (uint64_t first = 0; first < STRESS_SCANS;) {
        size_t count = random_count(1, first);
        while (writer->waits && !ring_wait_for_room(writer->ring, count, PATIENCE_MS))
            continue;
        if (!lost_at_source(first) && write_items(writer->ring, first, count))
            writer->written += count;
        first += count;
    }
    ring_close(writer->ring);
    return NULL;
}

/* Returns the items that came through. */
static uint64_t stress(bool writer_waits)
{
    Writer writer = {make_ring(257), writer_waits, 0};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, write_stream, &writer), 0);
    uint64_t read = 0, next = 0;
    while (!ring_ended(writer.ring)) {
        RingBlock block;
        if (!ring_peek(writer.ring, random_count(3, read), &block)) {
            assert_true(ring_ended(writer.ring) || wakes(writer.ring, PATIENCE_MS));
            continue;
        }
        assert_true(block.first >= next);
        check_items(&block);
        size_t used = MIN(block.count, random_count(4, read));
        ring_release(writer.ring, used);
        read += used;
        next = block.first + used;
    }
    assert_int_equal(read, writer.written);
    pthread_join(thread, NULL);
    ring_destroy(writer.ring);
    return read;
}

TEST(a_writer_that_waits_loses_nothing)
{
    uint64_t offered = 0;
    for (uint64_t first = 0; first < STRESS_SCANS; first += random_count(1, first))
        offered += lost_at_source(first) ? 0 : random_count(1, first);
    assert_int_equal(stress(true), offered);
}

TEST(a_writer_that_drops_leaves_every_other_item_in_place)
{
    assert_true(stress(false) > 0);
}

RUN_TESTS(cmocka_unit_test(a_block_without_room_becomes_a_gap),
          cmocka_unit_test(a_block_wraps_around_the_end),
          cmocka_unit_test(a_reader_that_keeps_up_sees_the_same_memory_again),
          cmocka_unit_test(the_reader_sleeps_until_it_has_what_it_asked_for),
          cmocka_unit_test(too_many_gaps_fill_the_ring),
          cmocka_unit_test(the_reader_wakes_for_items_and_for_the_end_only),
          cmocka_unit_test(a_writer_that_waits_loses_nothing),
          cmocka_unit_test(a_writer_that_drops_leaves_every_other_item_in_place))
