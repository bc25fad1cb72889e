/* The messages of docs/wire.md. A message that nobody wants is counted in its topic's sequence, but
 * never composed. */
#pragma once

#include "daemon/publisher.h"
#include "dsp/pipeline.h"

typedef struct Wire Wire;

typedef enum {
    STREAM_RUNNING,
    STREAM_FINISHED, /* the source has no more */
    STREAM_STOPPED,  /* on request */
    STREAM_FAILED,
} StreamState;

typedef struct {
    StreamState state;
    const char *error; /* NULL unless failed */
    const char *source;
    bool replay;
    uint64_t samples; /* the index after the last that was processed or lost */
    uint64_t lost_samples, dropped_samples;
    PipelineStatus pipeline;
    /* Since the status before. */
    double measured_rate_hz, ring_fill, dsp_load;
    bool clipping;
} StreamStatus;

/* About the bytes in the largest frequent message. */
size_t wire_message_size(const PipelineParams *params);

/* The publisher must outlive the wire. */
Wire *wire_create(Publisher *publisher, const PipelineParams *params, const PipelineInfo *info,
                  Error *error);
void wire_destroy(Wire *wire);

void wire_send_revolution(Wire *wire, const Revolution *revolution);
/* The block must have its readings. */
void wire_send_samples(Wire *wire, const ForceBlock *block);
void wire_send_event(Wire *wire, const Event *event);
/* What the source had to tell, as an event. */
void wire_send_notice(Wire *wire, uint64_t sample, const char *message);
void wire_send_status(Wire *wire, const StreamStatus *status);
