#include "dsp/sync/emitter.h"

#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/cutting/tool_frame.h"
#include "dsp/sync/average.h"
#include "dsp/vector.h"

#define POINTS_A_SAMPLE 8 /* that cost as much to interpolate as a sample does to follow */

struct Emitter {
    const PipelineParams *params;
    const History *history;
    const Reporter *reporter;
    Average *average;
    Force *force; /* and then the moment */
    Sinc sinc;
    uint64_t count;
    unsigned flags;
    unsigned epoch;
};

Emitter *emitter_create(const PipelineParams *params, const History *history,
                        const Reporter *reporter, Error *error)
{
    Emitter *emitter = calloc(1, sizeof *emitter);
    if (!emitter ||
        !(emitter->force = vector_calloc(2 * params->revolutions.points, sizeof(Force)))) {
        free(emitter);
        error_out_of_memory(error);
        return NULL;
    }
    emitter->params = params;
    emitter->history = history;
    emitter->reporter = reporter;
    if (params->revolutions.interpolation == INTERPOLATION_SINC)
        sinc_init(&emitter->sinc);
    if (!(emitter->average = average_create(params->revolutions.points, history->moments,
                                            reporter->sample_rate_hz, error))) {
        emitter_destroy(emitter);
        return NULL;
    }
    return emitter;
}

/* Returns the flags of the samples that it read. */
static unsigned resample(Emitter *emitter, Turn turn, Span valid)
{
    size_t points = emitter->params->revolutions.points;
    bool by_sinc = emitter->params->revolutions.interpolation == INTERPOLATION_SINC;
    Force *out = emitter->force;
    for (const History *from = emitter->history; from; from = from->moments, out += points)
        if (by_sinc)
            resample_sinc(&emitter->sinc, from, valid, turn, points, out);
        else
            resample_linear(from, turn, points, out);
    double reach = by_sinc ? sinc_reach(turn, points) : 0;
    Span read = {(int64_t)(turn.start - reach), (int64_t)(turn.start + turn.length + reach) + 2};
    return history_flags(emitter->history, read) |
           (read.from < valid.from || read.to > valid.to ? FLAG_SETTLING : 0);
}

void emitter_process(Emitter *emitter, Turn turn, Span valid, const TurnRecord *record,
                     const Origin *origin)
{
    double first_tooth_deg = origin->first_tooth_deg + record->pulse_shift_deg;
    const Reporter *reporter = emitter->reporter;
    Revolution revolution = {
        .cut = reporter->cut,
        .number = ++emitter->count,
        .time_s = turn.start / reporter->sample_rate_hz,
        .duration_s = turn.length / reporter->sample_rate_hz,
        .flags = record->flags | resample(emitter, turn, valid),
        .angle_zero = origin->kind,
        .first_tooth_deg = first_tooth_deg - 360 * floor(first_tooth_deg / 360),
        .angle_sd_deg = record->angle_sd_deg,
        .toolpath = record->toolpath,
        .points = emitter->params->revolutions.points,
        .force = emitter->force,
        .moment =
            emitter->history->moments ? emitter->force + emitter->params->revolutions.points : NULL,
    };
    emitter->flags |= revolution.flags;
    average_process(emitter->average, &revolution, emitter->epoch);
    if (reporter->sink.revolution)
        reporter->sink.revolution(reporter->sink.context, &revolution);
}

int64_t emitter_cost(const Emitter *emitter, Turn turn)
{
    const RevolutionParams *revolutions = &emitter->params->revolutions;
    double taps = revolutions->interpolation == INTERPOLATION_SINC
                      ? sinc_reach(turn, revolutions->points)
                      : 1;
    double work = (double)revolutions->points * taps / POINTS_A_SAMPLE;
    return (int64_t)CLAMP(work, turn.length, turn.length * CATCH_UP / 4);
}

void emitter_change_zero(Emitter *emitter)
{
    emitter->epoch++;
}

void emitter_finish(Emitter *emitter, Span cut, CutSummary *summary)
{
    summary->revolutions = emitter->count;
    summary->flags |= emitter->flags;
    summary->mean_torque_nm = summary->mean_power_w = NAN;
    const Operation *operation = &emitter->params->operation;
    if (emitter->count)
        average_summarise(emitter->average, cut, operation->tool.flutes, summary);
    if (emitter->count && !isnan(summary->toolpath.heading_deg) &&
        !(summary->flags & FLAG_UNZEROED))
        tool_frame_resolve(operation, summary, emitter->force);
    emitter->count = 0;
    emitter->flags = 0;
}

void emitter_destroy(Emitter *emitter)
{
    if (!emitter)
        return;
    average_destroy(emitter->average);
    free(emitter->force);
    free(emitter);
}
