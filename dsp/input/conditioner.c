#include "dsp/input/conditioner.h"

#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/compensation/design.h"
#include "dsp/vector.h"

#define NOISY_GAIN 100.0
#define SINC_POINTS_PER_S 5e6 /* which take about half a core */
#define PREFETCHED_BYTES 4096

struct Conditioner {
    History *history;
    const Reporter *reporter;
    Response response;
    Design design;
    Decoder *decoder;
    Fir *fir;
    Readings *readings;
    size_t hop, filled;
    int64_t hop_start; /* the input sample that stands first in the hop */
    float last[MAX_CHANNELS];
    uint8_t *marks; /* [hop] */
    bool warned;

    Conditioner *moments; /* runs in step with this one; or NULL */
    PipelineParams *moment_params;
    Reporter moment_reporter;
};

/* With `like`, its filter gets that one's length and delay, and so its hop. */
static Conditioner *create(const PipelineParams *params, History *history, const Reporter *reporter,
                           const Taps *like, Error *error)
{
    Conditioner *conditioner = calloc(1, sizeof *conditioner);
    if (!conditioner)
        goto no_memory;
    conditioner->history = history;
    conditioner->reporter = reporter;
    Taps *taps = &conditioner->design.taps;
    if (!response_init(&conditioner->response, params, error) ||
        !design_filter(&conditioner->response, &conditioner->design, error) ||
        (like && !taps_reframe(taps, like, error)))
        goto fail;
    conditioner->fir = fir_create(taps, error);
    conditioner->decoder = decoder_create(&conditioner->response, reporter, error);
    if (!conditioner->fir || !conditioner->decoder)
        goto fail;
    conditioner->hop = fir_hop(conditioner->fir);
    if (!like && !(conditioner->readings =
                       readings_create(&conditioner->response, history, conditioner->hop, error)))
        goto fail;
    if (!(conditioner->marks = calloc(conditioner->hop, 1)))
        goto no_memory;

    history->lead = (int64_t)taps->lead;
    history->trail = (int64_t)(taps->length - 1 - taps->lead);
    history_reset(history, 0);
    return conditioner;

no_memory:
    error_out_of_memory(error);
fail:
    conditioner_destroy(conditioner);
    return NULL;
}

/* Of all that the moments have to tell, the force tells the rest. */
static void pass_on_clipping(void *context, const Event *event)
{
    const Conditioner *conditioner = context;
    if (event->kind == EVENT_CLIPPED && conditioner->history->last_fault < (int64_t)event->sample)
        report_event(conditioner->reporter, *event, "%s", event->message);
}

/* A plate tilts and twists in other modes than it moves in, and those are not known. So moments get
 * the force's band, and have the skew undone, but no modes and no cross-talk. */
static bool add_moments(Conditioner *conditioner, Error *error)
{
    const Response *response = &conditioner->response;
    PipelineParams *params = conditioner->moment_params = malloc(sizeof *params);
    if (!params)
        return error_out_of_memory(error);
    *params = *response->params;
    params->channels = params->moments;
    params->sensor = (Sensor){.crosstalk = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    params->compensation.band_hz = response->flat ? 0 : response->band_hz;
    params->hindsight = (Hindsight){0};
    conditioner->moment_reporter =
        (Reporter){{conditioner, .event = pass_on_clipping}, params->layout.sample_rate_hz, 0};
    conditioner->moments = create(params, conditioner->history->moments,
                                  &conditioner->moment_reporter, &conditioner->design.taps, error);
    return conditioner->moments;
}

Conditioner *conditioner_create(const PipelineParams *params, History *history,
                                const Reporter *reporter, Error *error)
{
    Conditioner *conditioner = create(params, history, reporter, NULL, error);
    if (!conditioner || !history->moments || add_moments(conditioner, error))
        return conditioner;
    conditioner_destroy(conditioner);
    return NULL;
}

static void warn_of_filter(const Conditioner *conditioner)
{
    const Response *response = &conditioner->response;
    double asked_hz = response->params->compensation.band_hz;
    double trusted_hz = response->params->sensor.band_hz;
    if (!response->flat && asked_hz > response->band_hz)
        report(conditioner->reporter, EVENT_FILTER, 0,
               "compensation.band_hz is %g, but %s the band ends at %g Hz", asked_hz,
               response->table_ends_band ? "sensor.measured is not good so far up, so"
                                         : "at this sample rate",
               response->band_hz);
    else if (response->params->compensation.method == COMPENSATION_INVERSE && trusted_hz > 0 &&
             asked_hz > trusted_hz)
        report(conditioner->reporter, EVENT_FILTER, 0,
               "compensation.band_hz is %g, but the sensor is known only up to %g Hz; lower it, or "
               "leave it out",
               asked_hz, trusted_hz);
    const RevolutionParams *revolutions = &response->params->revolutions;
    double rpm =
        response->params->operation.cut.rpm > 0 ? response->params->operation.cut.rpm : MAX_RPM;
    if (revolutions->interpolation == INTERPOLATION_SINC &&
        (double)revolutions->points * rpm / 60 > SINC_POINTS_PER_S)
        report(conditioner->reporter, EVENT_FILTER, 0,
               "at %.0f rpm, %zu points a revolution by sinc may be more than a computer can do "
               "live; lower "
               "revolutions.points, or set revolutions.interpolation to \"linear\"",
               rpm, revolutions->points);
    if (conditioner->design.peak_gain > NOISY_GAIN)
        report(conditioner->reporter, EVENT_FILTER, 0,
               "the sensor reads so little at %.0f Hz that undoing it amplifies noise %.0f times; "
               "lower compensation.band_hz",
               conditioner->design.peak_hz, conditioner->design.peak_gain);
}

/* No force is made up: whatever depends on a missing sample becomes NaN. */
static void blank_gaps(History *history, Span span)
{
    int64_t blanked = span.from, end = MIN(span.to + history->lead, history->marks_end);
    for (int64_t i = MAX(span.from - history->trail, history->start); i < end; i++) {
        if (!(history_mark(history, i) & MARK_MISSING))
            continue;
        for (blanked = MAX(blanked, i - history->lead);
             blanked < MIN(i + history->trail + 1, span.to); blanked++)
            *history_place(history, blanked) = (Force){NAN, NAN, NAN};
    }
}

/* What is needed next then comes from memory while the filter runs. */
static void prefetch(const void *bytes, size_t size)
{
    for (size_t at = 0; at < MIN(size, PREFETCHED_BYTES); at += CACHE_LINE)
        __builtin_prefetch((const char *)bytes + at);
}

/* Filters the hop, of which `count` samples are real and the rest are padding. */
static void run_hop(Conditioner *conditioner, size_t count)
{
    History *history = conditioner->history;
    if (count) {
        history->marks_end = conditioner->hop_start + (int64_t)count;
        Span span = {conditioner->hop_start, history->marks_end};
        span_store(history->marks, (size_t)history->mask + 1, 1, span, conditioner->marks);
        if (conditioner->readings)
            readings_process(conditioner->readings, conditioner->fir, span);
    }
    if (conditioner->hop_start == history->start)
        fir_reset(conditioner->fir);
    Span next =
        history_piece(history, (Span){history->end, history->end + (int64_t)conditioner->hop});
    prefetch(history_place(history, next.from), span_length(next) * sizeof(Force));
    int64_t first = conditioner->hop_start - history->lead;
    const ModeCourse *course = conditioner->response.params->hindsight.course;
    if (course)
        fir_blend(conditioner->fir,
                  course_place(course, (double)first / conditioner->reporter->sample_rate_hz));
    fir_process(conditioner->fir);

    Span fresh = {history->end, MIN(first + (int64_t)conditioner->hop, history->marks_end)};
    for (Span left = fresh, piece; left.from < left.to; left.from = piece.to) {
        piece = history_piece(history, left);
        fir_output(conditioner->fir, (size_t)(piece.from - first), span_length(piece),
                   history_place(history, piece.from));
    }
    if (history->last_fault >= fresh.from - history->trail)
        blank_gaps(history, fresh);
    history->end = MAX(fresh.from, fresh.to);
    conditioner->hop_start += (int64_t)conditioner->hop;
    conditioner->filled = 0;
}

size_t conditioner_process(Conditioner *conditioner, const ScanBlock *block)
{
    if (!conditioner->warned)
        warn_of_filter(conditioner);
    conditioner->warned = true;

    size_t filled = conditioner->filled;
    ScanBlock part = {block->first, MIN(block->count, conditioner->hop - filled), block->scans};
    float *inputs[MAX_CHANNELS];
    for (size_t i = 0; i < conditioner->response.input_count; i++)
        inputs[i] = fir_input(conditioner->fir, i) + filled;
    if (decoder_process(conditioner->decoder, &part, inputs, conditioner->marks + filled))
        conditioner->history->last_fault = (int64_t)(part.first + part.count) - 1;
    for (size_t i = 0; i < conditioner->response.input_count; i++)
        conditioner->last[i] = inputs[i][part.count - 1];

    conditioner->filled += part.count;
    size_t size = scan_size(&conditioner->response.params->layout);
    if (block->scans)
        prefetch((const char *)block->scans + part.count * size,
                 MIN(block->count - part.count, conditioner->hop) * size);
    if (conditioner->filled == conditioner->hop)
        run_hop(conditioner, conditioner->hop);
    if (conditioner->moments)
        conditioner_process(conditioner->moments, &part);
    return part.count;
}

size_t conditioner_scans_wanted(const Conditioner *conditioner)
{
    return conditioner->hop - conditioner->filled;
}

bool conditioner_flush(Conditioner *conditioner)
{
    if (!conditioner->filled && conditioner->history->end == conditioner->history->marks_end)
        return false;
    for (size_t input = 0; input < conditioner->response.input_count; input++)
        for (size_t i = conditioner->filled; i < conditioner->hop; i++)
            fir_input(conditioner->fir, input)[i] = conditioner->last[input];
    run_hop(conditioner, conditioner->filled);
    return !conditioner->moments || conditioner_flush(conditioner->moments);
}

void conditioner_reset(Conditioner *conditioner, uint64_t first)
{
    uint64_t end = (uint64_t)conditioner->history->marks_end;
    decoder_skip(conditioner->decoder, end, first - end);
    history_reset(conditioner->history, (int64_t)first);
    conditioner->hop_start = (int64_t)first;
    if (conditioner->moments)
        conditioner_reset(conditioner->moments, first);
}

void conditioner_take_over(Conditioner *conditioner, const Conditioner *old)
{
    decoder_take_over(conditioner->decoder, old->decoder);
    conditioner->history->marks_end = old->history->marks_end;
}

void conditioner_finish(Conditioner *conditioner)
{
    decoder_finish(conditioner->decoder);
}

const Response *conditioner_response(const Conditioner *conditioner)
{
    return &conditioner->response;
}

Readings *conditioner_readings(const Conditioner *conditioner)
{
    return conditioner->readings;
}

bool conditioner_is_alike(const Conditioner *a, const Conditioner *b)
{
    const ChannelMap *map = &a->response.params->channels, *other = &b->response.params->channels;
    const Taps *taps = &a->design.taps, *others = &b->design.taps;
    bool alike = map->count == other->count && taps->inputs == others->inputs &&
                 taps->length == others->length;
    for (size_t c = 0; alike && c < map->count; c++)
        alike = map->channels[c].role == other->channels[c].role &&
                map->channels[c].column == other->channels[c].column &&
                map->channels[c].newtons_per_volt == other->channels[c].newtons_per_volt;
    for (size_t i = 0; alike && i < AXES * taps->inputs * taps->length; i++)
        alike = taps->taps[i] == others->taps[i];
    return alike && (a->moments && b->moments ? conditioner_is_alike(a->moments, b->moments)
                                              : a->moments == b->moments);
}

PipelineInfo conditioner_info(const Conditioner *conditioner)
{
    const Response *response = &conditioner->response;
    PipelineInfo info = {.band_hz = response->band_hz,
                         .filter_taps = conditioner->design.taps.length};
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t j = 0; j < AXES; j++)
            if (feed_rotation(response->params->operation.cut.feed_direction, axis, j) != 0)
                info.has_axis[axis] = response->measured[j];
    if (conditioner->moments)
        memcpy(info.has_moment, conditioner_info(conditioner->moments).has_axis,
               sizeof info.has_moment);
    return info;
}

DecoderStatus conditioner_status(const Conditioner *conditioner)
{
    return decoder_status(conditioner->decoder);
}

void conditioner_destroy(Conditioner *conditioner)
{
    if (!conditioner)
        return;
    conditioner_destroy(conditioner->moments);
    free(conditioner->moment_params);
    decoder_destroy(conditioner->decoder);
    fir_destroy(conditioner->fir);
    free(conditioner->design.taps.taps);
    free(conditioner->marks);
    readings_destroy(conditioner->readings);
    free(conditioner);
}
