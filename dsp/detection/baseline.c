#include "dsp/detection/baseline.h"

#include <float.h>

#include "base/macros.h"

#define ROUNDING (8 * FLT_EPSILON) /* of the filter, as a share of the reading */

void baseline_init(Baseline *baseline, const PipelineParams *params, const History *history,
                   double band_hz, double resolution_n, size_t frame, size_t frames)
{
    double rate_hz = params->layout.sample_rate_hz;
    *baseline = (Baseline){
        .params = &params->detection,
        .rate_hz = rate_hz,
        .quietest = INFINITY,
        .independent = 2 * band_hz / rate_hz,
        .least_noise = fmax(resolution_n * resolution_n / 4, FLT_EPSILON * FLT_EPSILON),
        .removes_hum = params->detection.zero && params->detection.remove_hum,
        .moments = history->moments,
        .record = params->hindsight.air_found,
    };
    hum_init(&baseline->hum, rate_hz, frame, frames);
    const AirMap *guide = params->hindsight.air;
    if (guide && !air_map_is_empty(guide)) {
        baseline->guide = guide;
        baseline->noise = baseline->quietest = air_map_at(guide, 0).noise;
        hum_set_model(&baseline->hum, air_map_first_hum(guide));
    }
}

void baseline_take_over(Baseline *baseline, const Baseline *old)
{
    baseline->zero = old->zero;
    baseline->moment_zero = old->moment_zero;
    baseline->noise = old->noise;
    baseline->quietest = old->quietest;
    if (baseline->removes_hum)
        hum_set_model(&baseline->hum, &old->hum.model);
}

bool baseline_is_known(const Baseline *baseline)
{
    return baseline->guide || baseline->zero.known;
}

double baseline_floor(const Baseline *baseline, double variance, Force mean)
{
    return fmax(variance, fmax(baseline->least_noise, ROUNDING * ROUNDING * force_square(mean)));
}

static void learn_moments(Baseline *baseline, const Tally *block, double time_s, double count)
{
    Span held = {MAX(block->span.from, history_oldest(baseline->moments)), block->span.to};
    if (held.from >= held.to || isnan(force_sum(block->moment)))
        return;
    double noise = fmax(history_stats(baseline->moments, held).variance,
                        fmax(FLT_EPSILON * FLT_EPSILON, baseline->moment_zero.noise / 2));
    zero_add_block(&baseline->moment_zero, time_s, block->moment, noise, count);
    if (baseline->record)
        air_map_add_moment(baseline->record, time_s, block->moment, noise, count);
}

void baseline_learn(Baseline *baseline, const Tally *block)
{
    double variance = baseline_floor(baseline, block->variance, block->mean);
    double block_s = (double)span_length(block->span) / baseline->rate_hz;
    if (baseline->air.from == baseline->air.to || SAME_VARIANCE * variance < baseline->noise)
        baseline->air.from = block->span.from;
    baseline->air.to = block->span.to;
    double air_s = (double)span_length(baseline->air) / baseline->rate_hz;
    baseline->noise += (variance - baseline->noise) * fmin(block_s / fmin(air_s, AIR_MEMORY_S), 1);
    baseline->quietest = fmin(baseline->quietest, baseline->noise);

    double time_s = span_middle(block->span) / baseline->rate_hz;
    double count = baseline->independent * block->count;
    hum_learn(&baseline->hum, baseline->air, baseline->noise, count);
    const DetectionParams *params = baseline->params;
    if (params->air.count && !time_spans_hold(&params->air, block->span, baseline->rate_hz)) {
        if (baseline->record)
            air_map_break(baseline->record, INFINITY, -INFINITY);
        return;
    }
    zero_add_block(&baseline->zero, time_s, block->mean, baseline->noise, count);
    if (baseline->record)
        air_map_add_block(baseline->record, time_s, block->mean, baseline->noise, count,
                          &baseline->hum.model);
    if (baseline->moments)
        learn_moments(baseline, block, time_s, count);
}

void baseline_restart(Baseline *baseline, int64_t at, double noise, const Span *load)
{
    baseline->air = (Span){at, at};
    baseline->noise = baseline_floor(baseline, noise, baseline->zero.level);
    if (!load)
        return;
    baseline->quietest = baseline->noise;
    zero_break(&baseline->zero, (double)at / baseline->rate_hz);
    zero_break(&baseline->moment_zero, (double)at / baseline->rate_hz);
    if (baseline->record)
        air_map_break(baseline->record, (double)load->from / baseline->rate_hz,
                      (double)load->to / baseline->rate_hz);
}

AirEstimate baseline_at(const Baseline *baseline, double position)
{
    double time_s = position / baseline->rate_hz;
    return baseline->guide ? air_map_at(baseline->guide, time_s)
                           : zero_estimate(&baseline->zero, time_s);
}

double baseline_load(const Baseline *baseline, const Tally *block)
{
    double time_s = span_middle(block->span) / baseline->rate_hz;
    return baseline->guide ? force_square(block->mean - air_map_at(baseline->guide, time_s).zero)
                           : zero_least_load(&baseline->zero, time_s, block->mean);
}

double baseline_noise(const Baseline *baseline)
{
    double hum = force_sum(hum_variance(&baseline->hum.model));
    return baseline->noise + baseline->zero.scatter +
           hum * (HUM_RESIDUE * HUM_RESIDUE + hum_doubt(&baseline->hum));
}

/* Returns the mean of the hum. */
static Force subtract_with_hum(const Hum *hum, History *history, Span span, Force zero)
{
    if (!hum->model.orders) {
        history_subtract(history, span, zero, (Force){0});
        return (Force){0};
    }
    int64_t knots = hum_linear_span(hum);
    Force sum = {0}, start = hum_at(hum, (double)span.from);
    for (Span piece = {span.from, span.from}; piece.to < span.to;) {
        piece = (Span){piece.to, MIN(piece.to + knots, span.to)};
        float length = (float)span_length(piece);
        Force end = hum_at(hum, (double)piece.to), slope = (end - start) / length;
        history_subtract(history, piece, zero + start, slope);
        sum += length * (start + (length - 1) / 2 * slope);
        start = end;
    }
    return sum / (float)span_length(span);
}

TakenOff baseline_subtract(const Baseline *baseline, History *history, Span span)
{
    double position = span_middle(span), time_s = position / baseline->rate_hz;
    TakenOff taken = {.zero.force = baseline_at(baseline, position).zero};
    taken.hum = subtract_with_hum(&baseline->hum, history, span, taken.zero.force);
    if (!history->moments)
        return taken;
    taken.zero.moment = baseline->guide ? air_map_moment_at(baseline->guide, time_s)
                                        : zero_at(&baseline->moment_zero, time_s);
    history_subtract(history->moments, span, taken.zero.moment, (Force){0});
    return taken;
}
