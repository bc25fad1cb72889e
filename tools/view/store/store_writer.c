#include "tools/view/store/store_writer.h"

#include <stdlib.h>

#include "base/clock.h"
#include "tools/view/store/scratch.h"

#define PUBLISH_PERIOD_S 0.05

struct StoreWriter {
    Store *store;
    PyramidWriter *pyramids[PYRAMIDS];
    FILE *lists[LISTS];
    JsonWriter notes;
    FlagRun of_samples, of_revolutions; /* these may still grow */
    int64_t revolutions;
    bool samples_ended;
    double due_s;
};

StoreWriter *store_writer_create(Store *store, Error *error)
{
    StoreWriter *writer = calloc(1, sizeof *writer);
    if (!writer) {
        error_out_of_memory(error);
        return NULL;
    }
    for (size_t i = 0; i < LISTS; i++) {
        if (!(writer->lists[i] = scratch_stream(store->lists[i], error))) {
            store_writer_destroy(writer);
            return NULL;
        }
    }
    writer->store = store;
    writer->notes = json_stream_writer(writer->lists[LIST_NOTES]);
    return writer;
}

bool store_begin(StoreWriter *writer, double sample_rate_hz, const bool has_axis[AXES],
                 size_t points, Error *error)
{
    Store *store = writer->store;
    store->sample_rate_hz = sample_rate_hz;
    memcpy(store->has_axis, has_axis, sizeof store->has_axis);
    for (size_t i = 0; i < PYRAMIDS; i++) {
        size_t width = i == PYRAMID_REVOLUTIONS ? points : 1;
        if (!(writer->pyramids[i] = pyramid_writer_create(store->pyramids[i], width, error)))
            return false;
    }
    return true;
}

static void end_run(StoreWriter *writer, FlagRun *run)
{
    if (run->flags)
        fwrite(run, sizeof *run, 1, writer->lists[LIST_FLAGS]);
    run->flags = 0;
}

static void add_flags(StoreWriter *writer, FlagRun *run, FlagRun next)
{
    if (next.flags == run->flags && next.from_s - run->to_s < 1 / writer->store->sample_rate_hz) {
        run->to_s = next.to_s;
        return;
    }
    end_run(writer, run);
    *run = next;
}

void store_add_forces(StoreWriter *writer, const ForceBlock *block, const Force *raw,
                      const Force *zero)
{
    int64_t first = (int64_t)block->first, end = first + (int64_t)block->count;
    double rate_hz = writer->store->sample_rate_hz;
    pyramid_write(writer->pyramids[PYRAMID_FORCE], first, block->force, block->count);
    add_flags(writer, &writer->of_samples,
              (FlagRun){(double)first / rate_hz, (double)end / rate_hz, block->flags});
    if (!raw)
        return;
    pyramid_write(writer->pyramids[PYRAMID_RAW], first, raw, block->count);
    for (int64_t row = (first + ZERO_STRIDE - 1) / ZERO_STRIDE; row * ZERO_STRIDE < end; row++)
        pyramid_write(writer->pyramids[PYRAMID_ZERO], row, zero, 1);
}

void store_add_revolution(StoreWriter *writer, const Revolution *revolution)
{
    pyramid_write(writer->pyramids[PYRAMID_REVOLUTIONS], writer->revolutions++, revolution->force,
                  1);
    Revolution listed = *revolution;
    listed.force = NULL;
    fwrite(&listed, sizeof listed, 1, writer->lists[LIST_REVOLUTIONS]);
    add_flags(writer, &writer->of_revolutions,
              (FlagRun){listed.time_s, listed.time_s + listed.duration_s, listed.flags});
}

JsonWriter *store_open_note(StoreWriter *writer, const char *kind)
{
    json_open_object(&writer->notes, NULL);
    json_put_string(&writer->notes, "kind", kind);
    return &writer->notes;
}

void store_add_text(StoreWriter *writer, const char *kind, const char *text)
{
    json_put_string(store_open_note(writer, kind), "text", text);
    json_close_object(&writer->notes);
}

static bool publish_list(StoreWriter *writer, ListKind kind, Error *error)
{
    if (!scratch_flush(writer->lists[kind], error))
        return false;
    writer->store->list_sizes[kind] = (uint64_t)ftello(writer->lists[kind]);
    return true;
}

bool store_publish_notes(StoreWriter *writer, Error *error)
{
    return publish_list(writer, LIST_NOTES, error);
}

/* The force comes last, as the reader takes its length for that of all the rest. */
static bool publish(StoreWriter *writer, bool all_samples, bool all_revolutions, Error *error)
{
    end_run(writer, &writer->of_samples);
    end_run(writer, &writer->of_revolutions);
    for (ListKind kind = 0; kind < LISTS; kind++)
        if (!publish_list(writer, kind, error))
            return false;
    if (!pyramid_publish(writer->pyramids[PYRAMID_REVOLUTIONS], all_revolutions, error))
        return false;
    for (size_t i = PYRAMID_REVOLUTIONS; !writer->samples_ended && i-- > 0;)
        if (!pyramid_publish(writer->pyramids[i], all_samples, error))
            return false;
    writer->samples_ended |= all_samples;
    return true;
}

bool store_report_progress(StoreWriter *writer, double share, Error *error)
{
    double now_s = clock_now_s();
    if (now_s < writer->due_s)
        return true;
    writer->due_s = now_s + PUBLISH_PERIOD_S;
    writer->store->progress = share;
    return publish(writer, false, false, error);
}

bool store_end_samples(StoreWriter *writer, Error *error)
{
    return publish(writer, true, false, error);
}

bool store_finish(StoreWriter *writer, Error *error)
{
    return writer->pyramids[PYRAMID_REVOLUTIONS] ? publish(writer, true, true, error)
                                                 : store_publish_notes(writer, error);
}

void store_writer_destroy(StoreWriter *writer)
{
    if (!writer)
        return;
    for (size_t i = 0; i < PYRAMIDS; i++)
        pyramid_writer_destroy(writer->pyramids[i]);
    for (size_t i = 0; i < LISTS; i++)
        if (writer->lists[i])
            fclose(writer->lists[i]);
    free(writer);
}
