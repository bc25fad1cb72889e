/* From scans to the filter's inputs in newtons, with a mark for each scan. It reports the trigger's
 * edges, and what is clipped or missing. */
#pragma once

#include "dsp/compensation/response.h"
#include "dsp/reporter.h"

typedef struct Decoder Decoder;

typedef struct {
    bool gate_open;
    uint64_t clipped, missing; /* samples so far */
    double resolution_n;       /* the coarsest step of a channel; 0 for floating point */
    double range_n;            /* the narrowest of a channel; 0 where it is not known */
} DecoderStatus;

/* Keeps `reporter` and the response's parameters. */
Decoder *decoder_create(const Response *response, const Reporter *reporter, Error *error);
/* Writes `block->count` values to each input and as many marks. With no scans in the block, they
 * are missing. Returns whether any was clipped or missing. */
bool decoder_process(Decoder *decoder, const ScanBlock *block, float *const *inputs,
                     uint8_t *marks);
/* Counts samples as missing that are too many to be passed through. */
void decoder_skip(Decoder *decoder, uint64_t first, uint64_t count);
/* Reports a gap that is still open. */
void decoder_finish(Decoder *decoder);
void decoder_take_over(Decoder *decoder, const Decoder *old);
DecoderStatus decoder_status(const Decoder *decoder);
void decoder_destroy(Decoder *decoder);
