#include "tools/view/store/store.h"

#include "base/macros.h"
#include "tools/view/store/scratch.h"

/* A time that was rounded to nine decimals still names its sample. */
#define TIME_SLACK_S 1e-9
#define READ_RUNS 1024

Store *store_create(Error *error)
{
    Store *store = shared_calloc(sizeof *store, error);
    bool ok = store;
    for (size_t i = 0; store && i < LISTS; i++) {
        store->lists[i] = ok ? scratch_open(error) : -1;
        ok = store->lists[i] >= 0;
    }
    for (size_t i = 0; ok && i < PYRAMIDS; i++)
        ok = (store->pyramids[i] = pyramid_create(error));
    if (ok)
        return store;
    store_destroy(store);
    return NULL;
}

void store_destroy(Store *store)
{
    if (!store)
        return;
    for (size_t i = 0; i < PYRAMIDS; i++)
        pyramid_destroy(store->pyramids[i]);
    for (size_t i = 0; i < LISTS; i++)
        scratch_close(store->lists[i]);
    shared_free(store, sizeof *store);
}

static double sample_at(const Store *store, double time_s)
{
    return ceil((time_s - TIME_SLACK_S) * store->sample_rate_hz);
}

Span store_samples(const Store *store, double from_s, double to_s)
{
    double length = (double)pyramid_length(store->pyramids[PYRAMID_FORCE]);
    if (length == 0)
        return (Span){0, 0};
    double from = fmin(fmax(sample_at(store, from_s), 0), length);
    return (Span){(int64_t)from, (int64_t)fmin(fmax(sample_at(store, to_s), from), length)};
}

void store_read_revolutions(const Store *store, Span which, Revolution *revolutions)
{
    scratch_read(store->lists[LIST_REVOLUTIONS], (uint64_t)which.from * sizeof *revolutions,
                 revolutions, span_length(which) * sizeof *revolutions);
}

static Revolution revolution_at(const Store *store, int64_t index)
{
    Revolution revolution;
    store_read_revolutions(store, (Span){index, index + 1}, &revolution);
    return revolution;
}

/* The first revolution of which more than this share lies after the time. */
static int64_t bisect(const Store *store, double time_s, double share)
{
    Span span = {0, pyramid_length(store->pyramids[PYRAMID_REVOLUTIONS])};
    while (span.from < span.to) {
        int64_t middle = (span.from + span.to) / 2;
        Revolution revolution = revolution_at(store, middle);
        if (revolution.time_s + (1 - share) * revolution.duration_s < time_s)
            span.from = middle + 1;
        else
            span.to = middle;
    }
    return span.from;
}

Span store_revolutions(const Store *store, double from_s, double to_s)
{
    int64_t from = bisect(store, from_s - TIME_SLACK_S, 1);
    int64_t to = bisect(store, to_s + TIME_SLACK_S, 0);
    return (Span){from, MAX(from, to)};
}

double store_period(const Store *store, double time_s)
{
    int64_t count = pyramid_length(store->pyramids[PYRAMID_REVOLUTIONS]);
    if (!count)
        return 0;
    int64_t next = bisect(store, time_s, 0);
    return revolution_at(store, MIN(next, count - 1)).duration_s * store->sample_rate_hz;
}

void store_flags(const Store *store, int64_t first, int64_t step, size_t count, unsigned *flags)
{
    memset(flags, 0, count * sizeof *flags);
    size_t total = store->list_sizes[LIST_FLAGS] / sizeof(FlagRun);
    FlagRun runs[READ_RUNS];
    for (size_t done = 0, part; done < total; done += part) {
        part = MIN(total - done, READ_RUNS);
        scratch_read(store->lists[LIST_FLAGS], done * sizeof *runs, runs, part * sizeof *runs);
        for (const FlagRun *run = runs; run < runs + part; run++) {
            double from = floor((sample_at(store, run->from_s) - (double)first) / (double)step);
            double to = ceil((sample_at(store, run->to_s) - (double)first) / (double)step);
            size_t end = (size_t)CLAMP(to, 0, (double)count);
            for (size_t i = (size_t)CLAMP(from, 0, (double)count); i < end; i++)
                flags[i] |= run->flags;
        }
    }
}

void store_print_notes(const Store *store, FILE *out)
{
    char text[BUFSIZ];
    size_t total = store->list_sizes[LIST_NOTES];
    for (size_t done = 0, part; done < total; done += part) {
        part = MIN(total - done, sizeof text);
        scratch_read(store->lists[LIST_NOTES], done, text, part);
        fwrite(text, 1, part, out);
    }
}
