#include "dsp/pipeline.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/random.h"
#include "dsp/simulation/simulator.h"
#include "tests/support/unit.h"

#define RATE_HZ 62200
#define COLUMNS 4

/* AddressSanitizer's, under which the unit tests run. */
// NOLINTNEXTLINE(bugprone-reserved-identifier)
int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void *, size_t),
                                              void (*)(const volatile void *));

typedef struct {
    uint64_t forces_hash, revolutions_hash;
    uint64_t forces, revolutions, cuts, gap_samples, unzeroed;
    uint64_t next_force;
    double last_end_s;
    Pipeline *pipeline;
} Seen;

typedef struct {
    PipelineParams params;
    size_t count;
    int16_t *scans;
} Stream;

static void hash(uint64_t *state, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        *state = (*state ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
}

static void on_forces(void *context, const ForceBlock *block)
{
    Seen *seen = context;
    assert_true(block->first >= seen->next_force);
    seen->next_force = block->first + block->count;
    seen->forces += block->count;
    hash(&seen->forces_hash, block->force, block->count * sizeof(Force));
    hash(&seen->forces_hash, pipeline_readings(seen->pipeline, block),
         block->count * sizeof(Force));
}

static void on_revolution(void *context, const Revolution *revolution)
{
    Seen *seen = context;
    assert_true(revolution->time_s > seen->last_end_s - 1e-6);
    seen->last_end_s = revolution->time_s + revolution->duration_s;
    seen->revolutions++;
    seen->unzeroed += (revolution->flags & FLAG_UNZEROED) != 0;
    hash(&seen->revolutions_hash, &revolution->time_s, sizeof revolution->time_s);
    hash(&seen->revolutions_hash, &revolution->flags, sizeof revolution->flags);
    hash(&seen->revolutions_hash, revolution->force, revolution->points * sizeof(Force));
}

static void on_event(void *context, const Event *event)
{
    Seen *seen = context;
    seen->cuts += event->kind == EVENT_CUT_END;
    seen->gap_samples += event->count;
}

/* Two passes of half a second, each after 0.4 s of air. */
static Stream simulate(void)
{
    PipelineParams params = {
        .layout = {RATE_HZ, 4, SAMPLE_INT16, COLUMNS},
        .channels = {COLUMNS,
                     {{ROLE_FX, 0, 2}, {ROLE_FY, 1, 2}, {ROLE_FZ, 2, 2}, {ROLE_TRIGGER, 3, 1, 2}}},
        .sensor = {.axes = {{1, {{4617, 0.0064, .static_gain = 1}}},
                            {1, {{4647, 0.0047, .static_gain = 1}}}},
                   .crosstalk = {{1, 0.01, 0}, {0, 1, 0}, {0.01, 0, 1}}},
        .compensation.band_hz = 6000,
        .detection.zero = true,
        .operation = {{.flutes = 2, .diameter_mm = 0.5, .helix_deg = 30, .runout_mm = 0.001},
                      {41400, 0.003, 0.05, 0.25, STRATEGY_UP}},
        .revolutions.points = 90,
    };
    for (size_t c = 0; c < COLUMNS; c++)
        params.layout.columns[c] = column_linear(SAMPLE_INT16, 10.0 / 32768);
    SimulatorParams simulated = {
        params.layout, params.channels, params.sensor, params.operation,
        .simulation = {.passes = 2, .air_s = 0.4, .cut_s = 0.5, .wander = 0.001, .noise_v = 0.002}};
    Error error;
    Simulator *simulator = simulator_create(&simulated, &error);
    assert_non_null(simulator);
    Stream stream = {params, simulator_length(simulator), NULL};
    stream.scans = malloc(stream.count * COLUMNS * sizeof(int16_t));
    simulator_process(simulator, stream.count, stream.scans, NULL);
    simulator_destroy(simulator);
    return stream;
}

typedef struct {
    size_t largest_block;
    size_t gap_at, dropped; /* scans that are left out */
    uint64_t inserted;      /* and by how much more the index jumps there */
} Delivery;

static size_t allocations;

static Pipeline *start(const Stream *stream, Seen *seen)
{
    Error error;
    Pipeline *pipeline =
        pipeline_create(&stream->params, &(Sink){seen, on_forces, on_revolution, on_event}, &error);
    assert_non_null(pipeline);
    return seen->pipeline = pipeline;
}

static Seen deliver(const Stream *stream, Delivery delivery)
{
    Seen seen = {0};
    Pipeline *pipeline = start(stream, &seen);
    allocations = 0;
    for (size_t at = 0; at < stream->count;) {
        if (at == delivery.gap_at)
            at += delivery.dropped;
        bool before = at < delivery.gap_at;
        double wanted = random_uniform(random_stream(1, 0), at, 1, (double)delivery.largest_block);
        size_t count = MIN((size_t)wanted, (before ? delivery.gap_at : stream->count) - at);
        pipeline_process(pipeline, &(ScanBlock){at + (before ? 0 : delivery.inserted), count,
                                                stream->scans + at * COLUMNS});
        at += count;
    }
    pipeline_finish(pipeline);
    assert_int_equal(allocations, 0);
    assert_int_equal(pipeline_status(pipeline).missing_samples, seen.gap_samples);
    pipeline_destroy(pipeline);
    return seen;
}

TEST(the_split_into_blocks_changes_no_bit)
{
    Stream stream = simulate();
    Seen whole = deliver(&stream, (Delivery){1000000, 40000, 100, 0});
    assert_int_equal(whole.forces, stream.count);
    assert_int_equal(whole.cuts, 2);
    assert_in_range(whole.revolutions, 680, 694);
    const size_t sizes[] = {1, 7, 300, 5000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        Seen split = deliver(&stream, (Delivery){sizes[i], 40000, 100, 0});
        assert_memory_equal(&split, &whole, offsetof(Seen, pipeline));
    }
    free(stream.scans);
}

TEST(a_short_gap_is_bridged_and_a_long_one_ends_the_cut)
{
    Stream stream = simulate();
    Seen bridged = deliver(&stream, (Delivery){500, 42000, 600, 0});
    assert_int_equal(bridged.gap_samples, 600);
    assert_int_equal(bridged.cuts, 2);

    Seen parted = deliver(&stream, (Delivery){500, 42000, 0, UINT64_C(100000000000)});
    assert_int_equal(parted.gap_samples, UINT64_C(100000000000));
    assert_int_equal(parted.forces, stream.count);
    assert_int_equal(parted.cuts, 3);
    assert_in_range(parted.revolutions, 675, 694);
    free(stream.scans);
}

static void feed(Pipeline *pipeline, const Stream *stream, size_t from, size_t to)
{
    pipeline_process(pipeline, &(ScanBlock){from, to - from, stream->scans + from * COLUMNS});
}

TEST(a_new_pipeline_takes_over_between_two_passes)
{
    Stream stream = simulate();
    Seen seen = {0};
    Pipeline *old = start(&stream, &seen);
    size_t just_before = RATE_HZ * 128 / 100; /* too late to find a zero */
    feed(old, &stream, 0, just_before);
    stream.params.revolutions.points = 45;
    Pipeline *pipeline = start(&stream, &seen);
    pipeline_take_over(pipeline, old);
    pipeline_destroy(old);
    feed(pipeline, &stream, just_before, stream.count);
    pipeline_finish(pipeline);
    assert_int_equal(pipeline_status(pipeline).cut, 2);
    assert_int_equal(seen.unzeroed, 0);
    assert_int_equal(seen.forces, stream.count);
    assert_int_equal(seen.gap_samples, 0);
    assert_in_range(seen.revolutions, 680, 694);
    pipeline_destroy(pipeline);
    free(stream.scans);
}

TEST(zeroing_on_command_ends_the_cut_and_takes_the_force_as_zero)
{
    Stream stream = simulate();
    Seen seen = {0};
    Pipeline *pipeline = start(&stream, &seen);
    feed(pipeline, &stream, 0, RATE_HZ * 65 / 100);
    assert_true(pipeline_status(pipeline).cutting);
    pipeline_zero(pipeline);
    feed(pipeline, &stream, RATE_HZ * 65 / 100, RATE_HZ * 8 / 10);
    assert_false(pipeline_status(pipeline).cutting);
    assert_int_equal(seen.cuts, 1);
    pipeline_destroy(pipeline);
    free(stream.scans);
}

static void count_allocation(const volatile void *memory, size_t size)
{
    allocations += memory && size;
}

static void ignore_release(__attribute__((unused)) const volatile void *memory)
{
}

TEST(nothing_is_allocated_after_creation)
{
    assert_true(__sanitizer_install_malloc_and_free_hooks(count_allocation, ignore_release));
    Stream stream = simulate();
    assert_true(allocations > 0);
    stream.params.revolutions.interpolation = INTERPOLATION_SINC;
    assert_int_equal(deliver(&stream, (Delivery){500, 42000, 600, 0}).cuts, 2);
    /* A longer filter, and a miswired cut, which is diagnosed. */
    stream.params.sensor.axes[AXIS_X] =
        (AxisModes){2, {{2000, 0.004, .static_gain = 0.3}, {4617, 0.0064, .static_gain = 0.7}}};
    stream.params.channels.channels[AXIS_Y].newtons_per_volt = -2;
    assert_int_equal(deliver(&stream, (Delivery){500, 0, 0, 0}).cuts, 2);
    free(stream.scans);
}

RUN_TESTS(cmocka_unit_test(the_split_into_blocks_changes_no_bit),
          cmocka_unit_test(a_short_gap_is_bridged_and_a_long_one_ends_the_cut),
          cmocka_unit_test(a_new_pipeline_takes_over_between_two_passes),
          cmocka_unit_test(zeroing_on_command_ends_the_cut_and_takes_the_force_as_zero),
          cmocka_unit_test(nothing_is_allocated_after_creation))
