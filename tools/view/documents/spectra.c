/* Welch's method: the root mean square of the amplitude spectra of segments that overlap by half.
 * Where those would be too many, fewer are spread evenly, and `coverage` says so. */
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/spectral/spectrum.h"
#include "tools/view/documents/documents.h"
#include "wire/describe.h"

#define MOST_SAMPLES (1 << 22) /* that one request transforms, of each axis */
#define MAX_SPECTROGRAM_ROWS 256
/* A line is ten bins wide, so harmonics stand apart from that many revolutions on. */
#define SPECTRUM_REVOLUTIONS 64
#define SPECTRUM_LEAST_SIZE 4096
#define SPECTROGRAM_REVOLUTIONS 28
#define SPECTROGRAM_LEAST_SIZE 512

typedef struct {
    const Query *query;
    Spectrum *spectrum;
    size_t size;
    size_t segments; /* in `power` */
    Force samples[SPECTRUM_MAX_SIZE];
    Force power[SPECTRUM_MAX_SIZE / 2];
} Welch;

/* The power of two that holds so many revolutions, if that fits into `most` samples. */
static size_t segment_size(const Query *query, double revolutions, size_t least, size_t most)
{
    double wanted = revolutions * store_period(query->store, (query->from_s + query->to_s) / 2);
    size_t size = SPECTRUM_MIN_SIZE;
    while ((size < least || (double)size < wanted) && 2 * size <= MIN(most, SPECTRUM_MAX_SIZE))
        size *= 2;
    return size;
}

static Welch *welch_create(const Query *query, size_t size, Error *error)
{
    Welch *welch = calloc(1, sizeof *welch);
    if (!welch) {
        error_out_of_memory(error);
        return NULL;
    }
    welch->query = query;
    welch->size = size;
    if ((welch->spectrum = spectrum_create(error)))
        return welch;
    free(welch);
    return NULL;
}

static void welch_destroy(Welch *welch)
{
    spectrum_destroy(welch->spectrum);
    free(welch);
}

/* A segment with a gap is passed over. */
static void add_segment(Welch *welch, int64_t first)
{
    const Query *query = welch->query;
    pyramid_read(query->store->pyramids[query->signal], (Span){first, first + (int64_t)welch->size},
                 welch->samples);
    for (size_t i = 0; i < welch->size; i++)
        if (!isfinite(welch->samples[i][LANE_RESULTANT]))
            return;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!query->store->has_axis[axis] || (query->lane != axis && query->lane != LANE_RESULTANT))
            continue;
        const float *amplitudes = spectrum_process(
            welch->spectrum, (const float *)welch->samples + axis, FORCE_LANES, welch->size);
        for (size_t bin = 0; bin < welch->size / 2; bin++)
            welch->power[bin][axis] += amplitudes[bin] * amplitudes[bin];
    }
    welch->segments++;
}

/* Leaves the mean in `power`, or NaN. Returns the share of the span that the segments cover. */
static double welch_average(Welch *welch, Span span, size_t most_segments)
{
    size_t size = welch->size, slack = span_length(span) - size;
    size_t count = slack / (size / 2) + 1, hop = size / 2;
    if (count > most_segments) {
        count = most_segments;
        hop = slack / MAX(count - 1, 1);
    }
    memset(welch->power, 0, size / 2 * sizeof(Force));
    welch->segments = 0;
    for (size_t i = 0; i < count; i++)
        add_segment(welch, span.from + (int64_t)(count > 1 ? i * hop : slack / 2));
    for (size_t bin = 0; bin < size / 2; bin++)
        welch->power[bin] *= welch->segments ? 1 / (float)welch->segments : NAN;
    return hop <= size ? 1 : (double)(count * size) / (double)span_length(span);
}

bool write_spectrum(const Query *query, JsonWriter *json, Error *error)
{
    Span span = store_samples(query->store, query->from_s, query->to_s);
    if (span_length(span) < SPECTRUM_MIN_SIZE)
        return true;
    size_t size = segment_size(query, SPECTRUM_REVOLUTIONS, SPECTRUM_LEAST_SIZE, span_length(span));
    Welch *welch = welch_create(query, size, error);
    if (!welch)
        return false;
    double coverage = welch_average(welch, span, MOST_SAMPLES / size);
    for (size_t bin = 0; bin < size / 2; bin++)
        for (size_t axis = 0; axis < AXES; axis++)
            welch->power[bin][axis] = sqrtf(welch->power[bin][axis]);
    json_put_number(json, "step", query->store->sample_rate_hz / (double)size, TIME_DIGITS);
    json_put_count(json, "segments", welch->segments);
    json_put_number(json, "coverage", coverage, GAUGE_DIGITS);
    put_lanes(json, "force_n", query->store, welch->power, size / 2, false);
    welch_destroy(welch);
    return true;
}

/* A row has the highest of its bins, with the axes added as squares. */
static void put_column(const Welch *welch, Span bins, int64_t bins_a_row, JsonWriter *json)
{
    float cells[MAX_SPECTROGRAM_ROWS];
    size_t rows = 0;
    for (int64_t from = bins.from; from < bins.to; from += bins_a_row) {
        float highest = NAN;
        for (int64_t bin = from; bin < MIN(from + bins_a_row, bins.to); bin++)
            highest = fmaxf(highest, force_sum(welch->power[bin]));
        cells[rows++] = sqrtf(highest);
    }
    json_put_floats(json, NULL, cells, rows);
}

bool write_spectrogram(const Query *query, JsonWriter *json, Error *error)
{
    const Store *store = query->store;
    Span span = store_samples(store, query->from_s, query->to_s);
    if (span_length(span) < SPECTRUM_MIN_SIZE)
        return true;
    size_t size =
        segment_size(query, SPECTROGRAM_REVOLUTIONS, SPECTROGRAM_LEAST_SIZE, span_length(span) / 4);
    Welch *welch = welch_create(query, size, error);
    if (!welch)
        return false;
    double bin_hz = store->sample_rate_hz / (double)size, top = (double)size / 2;
    Span bins = {.from = (int64_t)CLAMP(query->low_hz / bin_hz, 0, top - 1)};
    bins.to = (int64_t)CLAMP(ceil(query->high_hz / bin_hz), (double)bins.from + 1, top);
    int64_t bins_a_row = (bins.to - bins.from - 1) / MAX_SPECTROGRAM_ROWS + 1;
    size_t columns = MIN(query->columns, MOST_SAMPLES / size);
    size_t step = MAX((span_length(span) - 1) / columns + 1, size / 8);
    int64_t length = pyramid_length(store->pyramids[PYRAMID_FORCE]);

    double rate_hz = store->sample_rate_hz, coverage = 1;
    json_put_number(json, "start", ((double)span.from + (double)step / 2) / rate_hz, TIME_DIGITS);
    json_put_number(json, "step", (double)step / rate_hz, TIME_DIGITS);
    json_put_number(json, "segment_s", (double)size / rate_hz, MEASURED_DIGITS);
    json_put_number(json, "row_start",
                    bin_hz * span_middle((Span){bins.from, bins.from + bins_a_row}), TIME_DIGITS);
    json_put_number(json, "row_step", bin_hz * (double)bins_a_row, TIME_DIGITS);
    json_open_array(json, "cells");
    for (int64_t from = span.from; from < span.to; from += (int64_t)step) {
        /* The window fades out, so a column's segments reach a quarter into its neighbours. */
        int64_t reach = MIN((int64_t)MAX(step + size / 2, size), length);
        int64_t first = CLAMP(from - (reach - (int64_t)step) / 2, 0, length - reach);
        coverage =
            welch_average(welch, (Span){first, first + reach}, MOST_SAMPLES / size / columns);
        put_column(welch, bins, bins_a_row, json);
    }
    json_close_array(json);
    json_put_number(json, "coverage", coverage, GAUGE_DIGITS);
    welch_destroy(welch);
    return true;
}
