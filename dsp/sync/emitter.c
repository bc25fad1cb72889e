#include "dsp/sync/emitter.h"

#include <math.h>
#include <stdlib.h>

#include "dsp/sync/average.h"
#include "dsp/vector.h"

struct Emitter {
    const PipelineParams *params;
    const History *history;
    const Reporter *reporter;
    Average *average;
    Force *force;
    Sinc sinc;
    uint64_t count;
    unsigned flags;
    bool restart;
};

Emitter *emitter_create(const PipelineParams *params, const History *history,
                        const Reporter *reporter, Error *error)
{
    Emitter *emitter = calloc(1, sizeof *emitter);
    if (!emitter || !(emitter->force = vector_calloc(params->revolutions.points, sizeof(Force)))) {
        free(emitter);
        error_out_of_memory(error);
        return NULL;
    }
    emitter->params = params;
    emitter->history = history;
    emitter->reporter = reporter;
    if (params->revolutions.interpolation == INTERPOLATION_SINC)
        sinc_init(&emitter->sinc);
    if (!(emitter->average = average_create(params->revolutions.points, error))) {
        emitter_destroy(emitter);
        return NULL;
    }
    return emitter;
}

/* Returns the flags of the samples that it read. */
static unsigned resample(Emitter *emitter, Turn turn, Span valid)
{
    size_t points = emitter->params->revolutions.points;
    double reach = 0;
    if (emitter->params->revolutions.interpolation == INTERPOLATION_SINC) {
        reach = sinc_reach(turn, points);
        resample_sinc(&emitter->sinc, emitter->history, valid, turn, points, emitter->force);
    } else {
        resample_linear(emitter->history, turn, points, emitter->force);
    }
    Span read = {(int64_t)(turn.start - reach), (int64_t)(turn.start + turn.length + reach) + 2};
    return history_flags(emitter->history, read) |
           (read.from < valid.from || read.to > valid.to ? FLAG_SETTLING : 0);
}

void emitter_process(Emitter *emitter, Turn turn, Span valid, unsigned flags, const Origin *origin,
                     bool counted)
{
    const Reporter *reporter = emitter->reporter;
    Revolution revolution = {
        .cut = reporter->cut,
        .number = ++emitter->count,
        .time_s = turn.start / reporter->sample_rate_hz,
        .duration_s = turn.length / reporter->sample_rate_hz,
        .flags = flags | resample(emitter, turn, valid),
        .angle_zero = origin->kind,
        .first_tooth_deg = origin->first_tooth_deg,
        .points = emitter->params->revolutions.points,
        .force = emitter->force,
    };
    emitter->flags |= revolution.flags;
    if (counted && emitter->restart) {
        average_reset(emitter->average);
        emitter->restart = false;
    }
    if (counted)
        average_process(emitter->average, &revolution);
    if (reporter->sink.revolution)
        reporter->sink.revolution(reporter->sink.context, &revolution);
}

void emitter_restart_mean(Emitter *emitter)
{
    emitter->restart = true;
}

void emitter_finish(Emitter *emitter, CutSummary *summary)
{
    summary->revolutions = emitter->count;
    summary->flags |= emitter->flags;
    if (emitter->count)
        average_summarise(emitter->average, emitter->params->operation.tool.flutes, summary);
    emitter->count = 0;
    emitter->flags = 0;
    emitter->restart = true;
}

void emitter_destroy(Emitter *emitter)
{
    if (!emitter)
        return;
    average_destroy(emitter->average);
    free(emitter->force);
    free(emitter);
}
