#include "dsp/modal/finder.h"

#include <assert.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/modal/baseline.h"
#include "dsp/modal/pulse.h"

#define BOUNCE_S 0.08
#define LONGEST_RINGING_S 4.0
#define MIN_SPAN 128
#define MAX_SPAN (1 << 17)
#define MAX_RINGING (1 << 20)
/* The next hit may show this long before the hammer is clear of the noise. */
#define NEXT_HIT_MARGIN 32
#define MAX_SAMPLE_MEGABYTES 1000

struct Finder {
    ScanLayout layout;
    Channel channels[MAX_CHANNELS]; /* by signal */
    Hits *hits;
    size_t recording;
    size_t span, before, longest, capacity;
    double step_n; /* of the hammer's converter; 0 for floating point */
    double largest_n;

    Trace trace;
    uint64_t first; /* the scan that the trace starts with */
    size_t cursor;  /* the search goes on from here */
    size_t calm;    /* the latest hit's pulse was over by here */
    Hit *open;      /* still ringing; its indices are those of the trace */
    size_t open_from;
    double *work; /* [2 span] */
};

static void add_signal(Finder *finder, const Channel *channel)
{
    Signals *signals = &finder->trace.signals;
    finder->channels[signals->count] = *channel;
    signals->axis[signals->count] = channel->role;
    signals->delay_s[signals->count++] =
        finder->layout.channel_skew_us * 1e-6 * (double)channel->column;
    if (channel->role <= ROLE_FZ)
        signals->has_axis[channel->role] = true;
    else if (finder->layout.type < SAMPLE_FLOAT32)
        finder->step_n = fabs(finder->layout.columns[channel->column].coefficients[1] *
                              channel->newtons_per_volt);
}

Finder *finder_create(const ScanLayout *layout, const ChannelMap *channels, Hits *hits,
                      size_t recording, Error *error)
{
    Finder *finder = calloc(1, sizeof *finder);
    if (!finder)
        goto no_memory;
    *finder = (Finder){.layout = *layout, .hits = hits, .recording = recording};
    for (size_t c = 0; c < channels->count; c++)
        if (channels->channels[c].role == ROLE_HAMMER)
            add_signal(finder, &channels->channels[c]);
    for (size_t c = 0; c < channels->count; c++)
        if (channels->channels[c].role <= ROLE_FZ)
            add_signal(finder, &channels->channels[c]);
    assert(finder->trace.signals.count > 1);

    double rate_hz = hits->sample_rate_hz = layout->sample_rate_hz;
    finder->span = (size_t)CLAMP(BOUNCE_S * rate_hz, MIN_SPAN, MAX_SPAN);
    finder->before = (size_t)CLAMP(BASELINE_S * rate_hz, MIN_SPAN, MAX_SPAN);
    finder->longest = (size_t)CLAMP(LONGEST_RINGING_S * rate_hz, 32 * MIN_SPAN, MAX_RINGING);
    finder->capacity = finder->before + finder->longest + 16 * finder->span;
    finder->trace.samples = calloc(finder->capacity * finder->trace.signals.count, sizeof(float));
    finder->trace.clipped = calloc(finder->capacity, 1);
    finder->work = calloc(2 * finder->span, sizeof(double));
    if (!hits->items)
        hits->items = calloc(MAX_HITS, sizeof(Hit));
    if (finder->trace.samples && finder->trace.clipped && finder->work && hits->items)
        return finder;

no_memory:
    error_out_of_memory(error);
    finder_destroy(finder);
    return NULL;
}

/* Gives the open hit its samples, up to `end` at most. */
static bool close_hit(Finder *finder, size_t end, Error *error)
{
    Hit *hit = finder->open;
    if (!hit)
        return true;
    finder->open = NULL;
    size_t from = finder->open_from, width = hit->signals.count;
    end = MIN(end, hit->onset + finder->longest);
    if (end <= hit->pulse_end) {
        hit->fault = HIT_CUT_SHORT;
        return true;
    }
    hit->length = end - from;
    hit->onset -= from;
    hit->pulse_end -= from;
    hit->samples = finder->trace.samples + from * width;
    ringing_measure(hit, finder->layout.sample_rate_hz);

    size_t size = hit->length * width * sizeof(float);
    if (!(hit->samples = malloc(size)))
        return error_out_of_memory(error);
    memcpy(hit->samples, finder->trace.samples + from * width, size);
    baseline_remove(hit, finder->layout.sample_rate_hz);
    finder->hits->sample_bytes += size;
    return finder->hits->sample_bytes >> 20 < MAX_SAMPLE_MEGABYTES ||
           error_set(error, "the hits take more than %d MB; ten along each axis are enough",
                     MAX_SAMPLE_MEGABYTES);
}

static bool add_hit(Finder *finder, const Disturbance *disturbance, Error *error)
{
    Hits *hits = finder->hits;
    if (hits->count == MAX_HITS)
        return error_set(error, "there are more than %d hits; is the right column the hammer?",
                         MAX_HITS);
    if (!close_hit(finder, disturbance->start - MIN(disturbance->start, NEXT_HIT_MARGIN), error))
        return false;
    Hit *hit = &hits->items[hits->count++];
    *hit = (Hit){.recording = finder->recording, .signals = finder->trace.signals};
    size_t peak = pulse_examine(&finder->trace, disturbance, hit);
    hit->time_s = (double)(finder->first + peak) / finder->layout.sample_rate_hz;
    if (!hit->fault) {
        finder->open = hit;
        finder->open_from =
            MAX(hit->onset - MIN(hit->onset, finder->before), MIN(finder->calm, hit->onset));
    }
    finder->largest_n = fmax(finder->largest_n, hit->peak_n);
    finder->cursor = finder->calm = MIN(peak + finder->span, finder->trace.length);
    return true;
}

/* By medians, which a pulse does not move. Hum counts as noise. */
static Disturbance measure_rest(Finder *finder)
{
    const double deviations_per_sigma = 0.6745;
    size_t end = MIN(finder->cursor + 2 * finder->span, finder->trace.length);
    size_t count = MIN(end, 2 * finder->span);
    double *values = finder->work;
    for (size_t i = 0; i < count; i++)
        values[i] = trace_at(&finder->trace, end - count + i, 0);
    double rest_n = gsl_stats_median(values, 1, count);
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i] - rest_n);
    double noise_n = gsl_stats_median(values, 1, count) / deviations_per_sigma;
    return (Disturbance){finder->cursor, finder->span, rest_n, fmax(noise_n, finder->step_n)};
}

/* Looks through the next span, or up to the next hit. */
static bool search(Finder *finder, Error *error)
{
    Disturbance disturbance = measure_rest(finder);
    double threshold_n =
        fmax(CLEAR_OF_NOISE * disturbance.noise_n, SPECK_SHARE * finder->largest_n);
    size_t end = MIN(finder->cursor + finder->span, finder->trace.length);
    for (; disturbance.start < end; disturbance.start++)
        if (fabs(trace_at(&finder->trace, disturbance.start, 0) - disturbance.rest_n) > threshold_n)
            return add_hit(finder, &disturbance, error);
    finder->cursor = end;
    return !finder->open || end < finder->open->onset + finder->longest ||
           close_hit(finder, end, error);
}

static void make_room(Finder *finder)
{
    Trace *trace = &finder->trace;
    size_t spent =
        finder->open ? finder->open_from : finder->cursor - finder->before - finder->span;
    trace->length -= spent;
    memmove(trace->samples, trace->samples + spent * trace->signals.count,
            trace->length * trace->signals.count * sizeof(float));
    memmove(trace->clipped, trace->clipped + spent, trace->length);
    finder->first += spent;
    finder->cursor -= spent;
    finder->calm -= MIN(finder->calm, spent);
    if (finder->open) {
        finder->open_from = 0;
        finder->open->onset -= spent;
        finder->open->pulse_end -= spent;
    }
}

bool finder_finish(Finder *finder, Error *error)
{
    while (finder->cursor < finder->trace.length)
        if (!search(finder, error))
            return false;
    bool closed = close_hit(finder, finder->trace.length, error);
    finder->trace.length = finder->cursor = finder->calm = 0;
    return closed;
}

/* Returns false if a sample is missing. */
static bool append(Finder *finder, const ScanBlock *block, size_t index)
{
    Trace *trace = &finder->trace;
    float *scan = trace->samples + trace->length * trace->signals.count;
    bool clipped = false;
    for (size_t signal = 0; signal < trace->signals.count; signal++) {
        const Channel *channel = &finder->channels[signal];
        const Column *column = &finder->layout.columns[channel->column];
        double code = scan_code(&finder->layout, block->scans, index, channel->column);
        double value_n = column_value(column, code) * channel->newtons_per_volt;
        if (!(fabs(value_n) < 1e15))
            return false;
        scan[signal] = (float)value_n;
        clipped |= column_clips(column, code);
    }
    if (!trace->length)
        finder->first = block->first + index;
    trace->clipped[trace->length++] = clipped;
    return true;
}

/* Nothing reaches across a gap: the stream ends there, and starts anew. */
bool finder_process(Finder *finder, const ScanBlock *block, Error *error)
{
    Trace *trace = &finder->trace;
    if (block->first != finder->first + trace->length && !finder_finish(finder, error))
        return false;
    for (size_t i = 0; i < block->count; i++) {
        if (trace->length == finder->capacity)
            make_room(finder);
        if (!append(finder, block, i) && !finder_finish(finder, error))
            return false;
        if (trace->length >= finder->cursor + 3 * finder->span && !search(finder, error))
            return false;
    }
    return true;
}

void finder_destroy(Finder *finder)
{
    if (!finder)
        return;
    free(finder->trace.samples);
    free(finder->trace.clipped);
    free(finder->work);
    free(finder);
}
