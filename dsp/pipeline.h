/* The one pipeline, from scans to compensated forces, revolutions and events. It is causal, its
 * memory is bounded, and its results do not depend on how the stream is split into blocks.
 *
 * Creation and destruction call FFTW's planner, so only one thread at a time may do them. The other
 * calls never allocate, lock or wait. */
#pragma once

#include "base/error.h"
#include "dsp/params.h"
#include "dsp/results.h"
#include "dsp/status.h"

typedef struct Pipeline Pipeline;

/* Copies what it needs of `params` and `sink`. */
Pipeline *pipeline_create(const PipelineParams *params, const Sink *sink, Error *error);
/* Blocks must come in order and must not overlap. */
void pipeline_process(Pipeline *pipeline, const ScanBlock *block);
/* Ends the stream: gives out all that was held back, and ends an open cut. */
void pipeline_finish(Pipeline *pipeline);
/* Finishes `old`, and has a pipeline that is still unused go on with the same stream: time, counts
 * and the trigger's state carry over. So does the zero, if the same scans still give the same
 * force; else it is found anew, so do it in air. */
void pipeline_take_over(Pipeline *pipeline, Pipeline *old);
/* Ends an open cut, and takes the next 0.1 s as air, whatever it looks like. */
void pipeline_zero(Pipeline *pipeline);
void pipeline_destroy(Pipeline *pipeline);

/* The block's readings: not compensated, but zeroed and in the frame of the cut. Only the sink may
 * ask, for the block in hand. */
const Force *pipeline_readings(Pipeline *pipeline, const ForceBlock *block);
/* Likewise, the zero that was taken off at the block's end. */
Force pipeline_zero_of(const Pipeline *pipeline, const ForceBlock *block);
PipelineInfo pipeline_info(const Pipeline *pipeline);
PipelineStatus pipeline_status(const Pipeline *pipeline);
/* The scans that it takes to fill the hop. Fewer bring no force and no revolution. */
size_t pipeline_scans_wanted(const Pipeline *pipeline);
