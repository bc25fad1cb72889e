#include "dsp/input/decoder.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/history.h"
#include "dsp/vector.h"

#define TACHO_RINGING 0.25F /* of a pulse's height; an anti-aliasing filter leaves a tenth */
/* With the spindle at rest the peak would decay into subnormal numbers, which are very slow. */
#define LEAST_TACHO_PEAK 1e-30F
#define CHUNK 256
/* A larger value is no measurement, and would drown its neighbours in the FFT's rounding. */
#define LARGEST_N 1e9f
#define UNBOUNDED 1e38F
#define CLIP_REPORT_S 1.0

/* A channel's calibration and scale, as one polynomial in single precision. */
typedef struct {
    size_t column, input;
    bool adds; /* to an input that an earlier channel has started */
    double origin;
    float coefficients[4];
    float low, high;
} ChannelScale;

struct Decoder {
    const ScanLayout *layout;
    const Reporter *reporter;
    size_t input_count, scale_count;
    ChannelScale scales[MAX_CHANNELS];
    bool has_trigger;
    ChannelScale trigger;
    bool has_tacho;
    ChannelScale tacho;
    bool has_overload;
    ChannelScale overload;
    float tacho_before; /* its excess at the sample before; NaN after a gap */
    float tacho_peak, tacho_decay, tacho_margin;
    uint64_t debounce, changed_for;
    uint64_t gap_first, gap_count;
    uint64_t next_clip_report;
    DecoderStatus status;
};

static ChannelScale make_scale(const ScanLayout *layout, size_t index, double gain)
{
    const Column *column = &layout->columns[index];
    ChannelScale scale = {.column = index,
                          .origin = column->origin,
                          .low = (float)fmax(column->low_code - column->origin, -UNBOUNDED),
                          .high = (float)fmin(column->high_code - column->origin, UNBOUNDED)};
    for (size_t i = 0; i < COUNT_OF(scale.coefficients); i++)
        scale.coefficients[i] = (float)(gain * column->coefficients[i]);
    return scale;
}

/* It gives the excess over the threshold. */
static ChannelScale make_threshold(const ScanLayout *layout, const Channel *channel)
{
    ChannelScale scale = make_scale(layout, channel->column, 1);
    scale.coefficients[0] -= (float)channel->threshold_v;
    return scale;
}

Decoder *decoder_create(const Response *response, const Reporter *reporter, Error *error)
{
    Decoder *decoder = calloc(1, sizeof *decoder);
    if (!decoder) {
        error_out_of_memory(error);
        return NULL;
    }
    const ScanLayout *layout = &response->params->layout;
    const ChannelMap *map = &response->params->channels;
    decoder->layout = layout;
    decoder->tacho_before = NAN;
    decoder->reporter = reporter;
    decoder->input_count = response->input_count;
    decoder->debounce = (uint64_t)ceil(TRIGGER_DEBOUNCE_S * layout->sample_rate_hz);
    for (size_t c = 0; c < map->count; c++) {
        const Channel *channel = &map->channels[c];
        if (channel->role == ROLE_TRIGGER) {
            decoder->has_trigger = true;
            decoder->trigger = make_threshold(layout, channel);
        } else if (channel->role == ROLE_TACHO) {
            decoder->has_tacho = true;
            decoder->tacho = make_threshold(layout, channel);
            decoder->tacho_margin = (float)fabs(channel->threshold_v);
            decoder->tacho_decay = (float)exp(-MIN_RPM / (60 * layout->sample_rate_hz));
        } else if (channel->role <= ROLE_FZ) {
            ChannelScale *scale = &decoder->scales[decoder->scale_count++];
            *scale = make_scale(layout, channel->column, channel->newtons_per_volt);
            scale->input = response->input_of[c];
            for (const ChannelScale *earlier = decoder->scales; earlier < scale; earlier++)
                scale->adds |= earlier->input == scale->input;
            if (layout->type < SAMPLE_FLOAT32)
                decoder->status.resolution_n =
                    fmax(decoder->status.resolution_n, fabsf(scale->coefficients[1]));
            double range_n = fabsf(scale->coefficients[1]) * scale->high;
            if (scale->high < UNBOUNDED &&
                !(range_n > decoder->status.range_n && decoder->status.range_n > 0))
                decoder->status.range_n = range_n;
        }
    }
    for (size_t i = 0; i < layout->column_count; i++) {
        if (strcmp(layout->columns[i].name, OVERLOAD_COLUMN) == 0) {
            decoder->has_overload = true;
            decoder->overload = make_scale(layout, i, 1);
        }
    }
    decoder->status.gate_open = !decoder->has_trigger;
    return decoder;
}

/* `wide` is a type that holds every code exactly. */
#define GATHER(type, wide)                              \
    for (size_t i = 0; i < count; i++) {                \
        type code;                                      \
        memcpy(&code, first + i * stride, sizeof code); \
        codes[i] = (float)((wide)code - (wide)origin);  \
    }                                                   \
    break

/* The usual scan, three forces and the trigger of 16 bits each, is one word. */
VECTORISED static void gather_from_words(const ChannelScale *scale, bool is_signed,
                                         const char *restrict scans, size_t count,
                                         float *restrict codes)
{
    size_t place = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 3 - scale->column : scale->column;
    int shift = 16 * (int)place, sign = is_signed ? 0x8000 : 0;
    float origin = (float)scale->origin;
    for (size_t i = 0; i < count; i++) {
        uint64_t word;
        memcpy(&word, scans + i * sizeof word, sizeof word);
        codes[i] = (float)(((int)(word >> shift & 0xffff) ^ sign) - sign) - origin;
    }
}

/* One column's codes, less their origin. */
static void gather(const ScanLayout *layout, const ChannelScale *scale, const char *restrict scans,
                   size_t count, float *restrict codes)
{
    if (layout->column_count == 4 && layout->type <= SAMPLE_UINT16) {
        gather_from_words(scale, layout->type == SAMPLE_INT16, scans, count, codes);
        return;
    }
    const char *first = scans + scale->column * sample_type_size(layout->type);
    size_t stride = scan_size(layout);
    double origin = scale->origin;
    switch (layout->type) {
    case SAMPLE_INT16:
        GATHER(int16_t, float);
    case SAMPLE_UINT16:
        GATHER(uint16_t, float);
    case SAMPLE_INT32:
        GATHER(int32_t, double);
    case SAMPLE_UINT32:
        GATHER(uint32_t, double);
    case SAMPLE_FLOAT32:
        GATHER(float, float);
    case SAMPLE_FLOAT64:
        GATHER(double, double);
    }
}

static inline float scaled(const ChannelScale *scale, float x)
{
    const float *c = scale->coefficients;
    return c[0] + x * (c[1] + x * (c[2] + x * c[3]));
}

/* NaN is on neither side. */
static inline bool crosses(const ChannelScale *trigger, float code, bool open)
{
    return scaled(trigger, code) * (open ? -1.0F : 1.0F) > 0;
}

VECTORISED static bool any_crosses(ChannelScale trigger, const float *codes, size_t count,
                                   bool open)
{
    int any = 0;
    for (size_t i = 0; i < count; i++)
        any |= crosses(&trigger, codes[i], open);
    return any;
}

static void follow_trigger(Decoder *decoder, const ScanBlock *block, uint8_t *marks)
{
    float codes[CHUNK];
    gather(decoder->layout, &decoder->trigger, block->scans, block->count, codes);
    bool open = decoder->status.gate_open;
    if (!any_crosses(decoder->trigger, codes, block->count, open)) {
        decoder->changed_for = 0;
        return;
    }
    for (size_t i = 0; i < block->count; i++) {
        decoder->changed_for =
            crosses(&decoder->trigger, codes[i], open) ? decoder->changed_for + 1 : 0;
        if (decoder->changed_for == decoder->debounce) {
            open = !open;
            decoder->changed_for = 0;
            report(decoder->reporter, open ? EVENT_TRIGGER_ON : EVENT_TRIGGER_OFF,
                   block->first + i + 1 - decoder->debounce, "the trigger's gate %s",
                   open ? "opened" : "closed");
        }
        marks[i] = open ? MARK_GATE_OPEN : 0;
    }
    decoder->status.gate_open = open;
}

/* Marks each rising edge, and where between the two samples it crossed the threshold. Pulses far
 * higher than that raise it, as their ringing would cross it too. */
static void mark_tacho(Decoder *decoder, const ScanBlock *block, uint8_t *marks)
{
    float codes[CHUNK];
    gather(decoder->layout, &decoder->tacho, block->scans, block->count, codes);
    for (size_t i = 0; i < block->count; i++) {
        float excess = scaled(&decoder->tacho, codes[i]);
        float raised = MAX(decoder->tacho_peak * TACHO_RINGING - decoder->tacho_margin, 0);
        float before = decoder->tacho_before - raised, now = excess - raised;
        if (before <= 0 && now > 0 && isfinite(now - before)) {
            int steps = MIN((int)(MARK_TACHO_STEPS * now / (now - before)), MARK_TACHO_STEPS - 1);
            marks[i] |= (uint8_t)(MARK_TACHO * (1 + 2 * steps));
        }
        decoder->tacho_before = excess;
        decoder->tacho_peak = MAX(decoder->tacho_peak * decoder->tacho_decay, LEAST_TACHO_PEAK);
        if (isfinite(excess) && excess > decoder->tacho_peak)
            decoder->tacho_peak = excess;
    }
}

static inline bool is_valid(float value)
{
    return fabsf(value) <= LARGEST_N;
}

static inline bool is_clipped(const ChannelScale *scale, float code)
{
    return (code <= scale->low) | (code >= scale->high);
}

/* Returns whether any sample is clipped or missing. */
VECTORISED static bool add_scaled(ChannelScale scale, const float *restrict codes, size_t count,
                                  float *restrict input)
{
    int faults = 0;
    for (size_t i = 0; i < count; i++) {
        float value = scaled(&scale, codes[i]);
        faults |= !is_valid(value);
        faults |= is_clipped(&scale, codes[i]);
        input[i] = scale.adds ? input[i] + value : value;
    }
    return faults;
}

/* Adds a channel to its input. Returns whether it marked a sample. */
static bool add_channel(const Decoder *decoder, const ChannelScale *scale, const ScanBlock *block,
                        float *input, uint8_t *marks)
{
    float codes[CHUNK];
    gather(decoder->layout, scale, block->scans, block->count, codes);
    if (!add_scaled(*scale, codes, block->count, input))
        return false;
    for (size_t i = 0; i < block->count; i++) {
        if (!is_valid(scaled(scale, codes[i]))) {
            marks[i] |= MARK_MISSING;
            input[i] = 0;
        } else if (is_clipped(scale, codes[i])) {
            marks[i] |= MARK_CLIPPED;
        }
    }
    return true;
}

/* Returns whether it marked a sample. */
static bool mark_overload(const Decoder *decoder, const ScanBlock *block, uint8_t *marks)
{
    float codes[CHUNK];
    gather(decoder->layout, &decoder->overload, block->scans, block->count, codes);
    bool any = false;
    for (size_t i = 0; i < block->count; i++) {
        if (is_clipped(&decoder->overload, codes[i])) {
            marks[i] |= MARK_CLIPPED;
            any = true;
        }
    }
    return any;
}

void decoder_finish(Decoder *decoder)
{
    if (!decoder->gap_count)
        return;
    Event gap = {.kind = EVENT_GAP, .sample = decoder->gap_first, .count = decoder->gap_count};
    report_event(decoder->reporter, gap,
                 "%" PRIu64 " sample%s missing or not a number; the force there is NaN", gap.count,
                 gap.count == 1 ? " is" : "s are");
    decoder->gap_count = 0;
}

void decoder_skip(Decoder *decoder, uint64_t first, uint64_t count)
{
    if (!decoder->gap_count)
        decoder->gap_first = first;
    decoder->gap_count += count;
    decoder->status.missing += count;
    decoder->changed_for = 0;
}

static void report_clipping(Decoder *decoder, const ScanBlock *block, size_t index)
{
    const ScanLayout *layout = decoder->layout;
    size_t s = 0;
    for (; s < decoder->scale_count; s++) {
        size_t column = decoder->scales[s].column;
        if (column_clips(&layout->columns[column], scan_code(layout, block->scans, index, column)))
            break;
    }
    uint64_t sample = block->first + index;
    if (s == decoder->scale_count)
        report(decoder->reporter, EVENT_CLIPPED, sample,
               "the amplifier is overloaded, so the force there is wrong; choose a wider range");
    else
        report(decoder->reporter, EVENT_CLIPPED, sample,
               "column %zu is at the end of its range, so the force there is wrong; choose more "
               "newtons per volt on the amplifier",
               decoder->scales[s].column);
    decoder->next_clip_report = sample + (uint64_t)(CLIP_REPORT_S * layout->sample_rate_hz);
}

static void account_for_faults(Decoder *decoder, const ScanBlock *block, const uint8_t *marks)
{
    for (size_t i = 0; i < block->count; i++) {
        if (marks[i] & MARK_MISSING) {
            decoder_skip(decoder, block->first + i, 1);
            continue;
        }
        decoder_finish(decoder);
        if (!(marks[i] & MARK_CLIPPED))
            continue;
        decoder->status.clipped++;
        if (block->first + i >= decoder->next_clip_report)
            report_clipping(decoder, block, i);
    }
}

static int gate_mark(const Decoder *decoder)
{
    return decoder->status.gate_open ? MARK_GATE_OPEN : 0;
}

bool decoder_process(Decoder *decoder, const ScanBlock *block, float *const *inputs, uint8_t *marks)
{
    if (!block->scans) {
        for (size_t i = 0; i < decoder->input_count; i++)
            memset(inputs[i], 0, block->count * sizeof(float));
        memset(marks, gate_mark(decoder) | MARK_MISSING, block->count);
        decoder_skip(decoder, block->first, block->count);
        decoder->tacho_before = NAN;
        return true;
    }

    bool any = false;
    for (size_t done = 0; done < block->count; done += CHUNK) {
        ScanBlock chunk = {block->first + done, MIN(CHUNK, block->count - done),
                           (const char *)block->scans + done * scan_size(decoder->layout)};
        memset(marks + done, gate_mark(decoder), chunk.count);
        if (decoder->has_trigger)
            follow_trigger(decoder, &chunk, marks + done);
        if (decoder->has_tacho)
            mark_tacho(decoder, &chunk, marks + done);
        if (decoder->has_overload)
            any |= mark_overload(decoder, &chunk, marks + done);
        for (const ChannelScale *s = decoder->scales; s < decoder->scales + decoder->scale_count;
             s++)
            any |= add_channel(decoder, s, &chunk, inputs[s->input] + done, marks + done);
    }
    if (any || decoder->gap_count)
        account_for_faults(decoder, block, marks);
    return any;
}

void decoder_take_over(Decoder *decoder, const Decoder *old)
{
    decoder->status.clipped = old->status.clipped;
    decoder->status.missing = old->status.missing;
    if (decoder->has_trigger && old->has_trigger)
        decoder->status.gate_open = old->status.gate_open;
}

DecoderStatus decoder_status(const Decoder *decoder)
{
    return decoder->status;
}

void decoder_destroy(Decoder *decoder)
{
    free(decoder);
}
