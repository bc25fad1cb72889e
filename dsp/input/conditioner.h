/* The first half of the pipeline: it decodes and filters scans, and appends the compensated force
 * to the history, a hop at a time and with the filter's delay removed. So it does with the moments,
 * if the history has room for them. */
#pragma once

#include "dsp/history.h"
#include "dsp/input/decoder.h"
#include "dsp/input/readings.h"
#include "dsp/params.h"
#include "dsp/status.h"

typedef struct Conditioner Conditioner;

/* Keeps all three pointers. */
Conditioner *conditioner_create(const PipelineParams *params, History *history,
                                const Reporter *reporter, Error *error);
/* Takes scans from the start of the block, at most to the end of the hop, and returns how many.
 * They must follow the last ones. With no scans in the block, they are missing. */
size_t conditioner_process(Conditioner *conditioner, const ScanBlock *block);
/* To the end of the hop. */
size_t conditioner_scans_wanted(const Conditioner *conditioner);
/* Pushes out one more hop of what the filter holds. Returns false when there was nothing left. */
bool conditioner_flush(Conditioner *conditioner);
/* After a flush, goes on at a later sample, as if at the start of a stream. */
void conditioner_reset(Conditioner *conditioner, uint64_t first);
/* Takes on the counts, the gate and the place in the stream. A reset must follow. */
void conditioner_take_over(Conditioner *conditioner, const Conditioner *old);
/* Reports a gap that reaches to the end of the stream. */
void conditioner_finish(Conditioner *conditioner);
void conditioner_destroy(Conditioner *conditioner);

const Response *conditioner_response(const Conditioner *conditioner);
Readings *conditioner_readings(const Conditioner *conditioner);
/* Whether both make the same force of the same scans. */
bool conditioner_is_alike(const Conditioner *a, const Conditioner *b);
PipelineInfo conditioner_info(const Conditioner *conditioner);
DecoderStatus conditioner_status(const Conditioner *conditioner);
