#include "tools/dashboard/scope.h"

#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/spectral/spectrum.h"

#define SERIES ((size_t)2 * AXES) /* the forces, and then the readings */
/* Room for the longest stretch, and for revolutions that come later than their samples. */
#define RING_ROWS ((size_t)2 * SPECTRUM_MAX_SIZE)
#define MAX_SAMPLE 0x1p53
#define MAX_SHOWN 2048 /* points of one curve */

#define TRACE_REVOLUTIONS 2
#define SPECTRUM_REVOLUTIONS 24 /* keeps the harmonics' wide lines well apart */
/* In air, revolutions of this length are supposed: the trace then holds two periods of hum. */
#define AIR_REVOLUTION_S 0.02

typedef struct {
    float values[SERIES];
} Row;

typedef struct {
    size_t count; /* a size that a spectrum takes, or 0 */
    uint64_t end; /* the index after its last sample */
    double rpm;   /* NaN in air */
    Row rows[SPECTRUM_MAX_SIZE];
} ScopeWindow;

struct Scope {
    Spectrum *spectrum;
    double rate_hz;
    bool has_series[SERIES];
    uint64_t first, end;        /* the samples since the last break */
    double rpm, revolution_end; /* of the latest revolution; its end as a sample index */
    ScopeWindow latest, held;
    Row ring[RING_ROWS];
};

static const char *series_name(size_t series)
{
    return series < AXES ? force_channels[series] : raw_channels[series - AXES];
}

Scope *scope_create(Error *error)
{
    Scope *scope = calloc(1, sizeof *scope);
    if (!scope) {
        error_out_of_memory(error);
        return NULL;
    }
    scope->spectrum = spectrum_create(error);
    if (!scope->spectrum) {
        scope_destroy(scope);
        return NULL;
    }
    scope_reset(scope);
    return scope;
}

void scope_reset(Scope *scope)
{
    scope->first = scope->end = scope->held.end = scope->held.count = 0;
    scope->rpm = scope->revolution_end = NAN;
}

void scope_destroy(Scope *scope)
{
    if (scope)
        spectrum_destroy(scope->spectrum);
    free(scope);
}

void scope_take_samples(Scope *scope, const Message *samples)
{
    double sample = header_number(samples->header, "sample");
    double rate_hz = header_number(samples->header, "sample_rate_hz");
    if (!(sample >= 0 && sample < MAX_SAMPLE && rate_hz > 0))
        return;
    scope->rate_hz = rate_hz;
    if ((uint64_t)sample != scope->end)
        scope->first = scope->end = (uint64_t)sample;
    for (size_t series = 0; series < SERIES; series++) {
        const float *column = message_channel(samples, series_name(series));
        scope->has_series[series] = column;
        for (size_t i = 0; column && i < samples->points; i++)
            scope->ring[(scope->end + i) % RING_ROWS].values[series] =
                column[i * samples->channel_count];
    }
    scope->end += samples->points;
    if (scope->end - scope->first > RING_ROWS)
        scope->first = scope->end - RING_ROWS;
}

static double revolution_samples(const Scope *scope, double rpm)
{
    return scope->rate_hz * (rpm > 0 ? 60 / rpm : AIR_REVOLUTION_S);
}

/* Leaves the stretch as it is, and returns false, when too few samples precede `end`. */
static bool copy_stretch(const Scope *scope, uint64_t end, double rpm, ScopeWindow *stretch)
{
    if (end < scope->first + SPECTRUM_MIN_SIZE)
        return false;
    size_t count = SPECTRUM_MIN_SIZE;
    while (count < SPECTRUM_MAX_SIZE && 2 * count <= end - scope->first &&
           (double)count < SPECTRUM_REVOLUTIONS * revolution_samples(scope, rpm))
        count *= 2;
    for (size_t i = 0; i < count; i++)
        stretch->rows[i] = scope->ring[(end - count + i) % RING_ROWS];
    stretch->count = count;
    stretch->end = end;
    stretch->rpm = rpm;
    return true;
}

void scope_take_revolution(Scope *scope, const json_t *header)
{
    double duration_s = header_number(header, "duration_s");
    double end_s = header_number(header, "time_s") + duration_s;
    scope->rpm = header_number(header, "rpm");
    double end = scope->revolution_end = fmin(end_s * scope->rate_hz, (double)scope->end);
    /* Holding only each time that half is new keeps the copying in proportion to the stream. */
    if (header_is_steady(header) && end >= (double)scope->held.end + (double)scope->held.count / 2)
        copy_stretch(scope, (uint64_t)end, scope->rpm, &scope->held);
}

/* The lowest and the highest of each `pool` samples, in their order, so that no peak is lost. */
static size_t pool_extremes(const Row *rows, size_t series, size_t count, size_t pool, float *out)
{
    size_t shown = 0;
    for (size_t start = 0; start + pool <= count; start += pool) {
        size_t low = start, high = start;
        for (size_t i = start; i < start + pool; i++) {
            float value = rows[i].values[series];
            low = value < rows[low].values[series] || isnan(value) ? i : low;
            high = value > rows[high].values[series] ? i : high;
        }
        out[shown++] = rows[MIN(low, high)].values[series];
        if (pool > 1)
            out[shown++] = rows[MAX(low, high)].values[series];
    }
    return shown;
}

static void write_trace(const Scope *scope, const ScopeWindow *stretch, JsonWriter *json)
{
    double wanted = ceil(TRACE_REVOLUTIONS * revolution_samples(scope, stretch->rpm));
    size_t count = (size_t)fmin(wanted, (double)stretch->count);
    size_t pool = count <= MAX_SHOWN ? 1 : (2 * count + MAX_SHOWN - 1) / MAX_SHOWN;
    json_open_object(json, "trace");
    json_put_number(json, "start", (double)(stretch->end - count) / scope->rate_hz,
                    JSON_FULL_DIGITS);
    json_put_number(json, "step", (pool == 1 ? 1 : (double)pool / 2) / scope->rate_hz,
                    JSON_FULL_DIGITS);
    json_open_object(json, "force_n");
    for (size_t series = 0; series < SERIES; series++) {
        float shown[MAX_SHOWN];
        const Row *rows = stretch->rows + stretch->count - count;
        if (scope->has_series[series])
            json_put_floats(json, series_name(series), shown,
                            pool_extremes(rows, series, count, pool, shown));
    }
    json_close_object(json);
    json_close_object(json);
}

/* Far enough to show the band's roll-off and the sensor's first mode. */
static double highest_frequency_hz(const json_t *status, double rate_hz)
{
    json_t *sensor = json_object_get(json_object_get(status, "settings"), "sensor");
    double first_mode_hz = NAN;
    for (const char *axis = "xyz"; *axis; axis++) {
        const json_t *modes = json_object_getn(sensor, axis, 1);
        for (size_t i = 0; i < json_array_size(modes); i++)
            first_mode_hz =
                fmin(first_mode_hz, header_number(json_array_get(modes, i), "frequency_hz"));
    }
    double highest_hz = 1.3 * fmax(header_number(status, "band_hz"), first_mode_hz);
    return highest_hz > 0 ? fmin(highest_hz, rate_hz / 2) : rate_hz / 2;
}

static void write_spectrum(Scope *scope, const ScopeWindow *stretch, double highest_hz,
                           JsonWriter *json)
{
    double bin_hz = scope->rate_hz / (double)stretch->count;
    size_t bins = (size_t)fmin(highest_hz / bin_hz, (double)stretch->count / 2);
    size_t pool = MAX((bins + MAX_SHOWN - 1) / MAX_SHOWN, 1);
    json_open_object(json, "spectrum");
    json_put_number(json, "start", bin_hz * (double)(pool - 1) / 2, JSON_FULL_DIGITS);
    json_put_number(json, "step", bin_hz * (double)pool, JSON_FULL_DIGITS);
    json_open_object(json, "force_n");
    for (size_t series = 0; series < SERIES; series++) {
        if (!scope->has_series[series])
            continue;
        const float *amplitudes = spectrum_process(
            scope->spectrum, (const float *)stretch->rows + series, SERIES, stretch->count);
        float shown[MAX_SHOWN];
        for (size_t bin = 0; bin < bins; bin++)
            shown[bin / pool] =
                bin % pool ? fmaxf(shown[bin / pool], amplitudes[bin]) : amplitudes[bin];
        json_put_floats(json, series_name(series), shown, bins / pool);
    }
    json_close_object(json);
    json_close_object(json);
}

void scope_write(Scope *scope, const json_t *status, JsonWriter *json)
{
    bool held = header_is_true(status, "ended") && scope->held.count;
    /* A trace that ends with a revolution stands still on the screen. */
    bool turning = header_is_true(status, "locked") && scope->revolution_end > 0;
    if (!held &&
        !(turning &&
          copy_stretch(scope, (uint64_t)scope->revolution_end, scope->rpm, &scope->latest)) &&
        !copy_stretch(scope, scope->end, NAN, &scope->latest))
        return;
    const ScopeWindow *stretch = held ? &scope->held : &scope->latest;
    json_put_bool(json, "held", held);
    json_put_number(json, "rpm", stretch->rpm, JSON_FULL_DIGITS);
    json_put_number(json, "duration_s", (double)stretch->count / scope->rate_hz, JSON_FULL_DIGITS);
    write_trace(scope, stretch, json);
    write_spectrum(scope, stretch, highest_frequency_hz(status, scope->rate_hz), json);
}
