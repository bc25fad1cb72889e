/* The messages of docs/wire.md. A message that nobody wants is counted in its topic's sequence, but
 * never composed. */
#pragma once

#include "daemon/record/status.h"
#include "dsp/pipeline.h"
#include "wire/describe.h"
#include "wire/publisher.h"

#define WIRE_HEADER_SIZE (4 * DESCRIPTION_SIZE)

typedef struct Wire Wire;

typedef enum {
    STREAM_WAITING, /* for subscribers */
    STREAM_RUNNING,
    STREAM_FINISHED, /* the source has no more */
    STREAM_STOPPED,  /* on request */
    STREAM_FAILED,
} StreamState;

typedef struct {
    StreamState state;
    const char *error; /* NULL unless failed */
    const char *source_format;
    bool replay;
    uint64_t samples; /* the index after the last that was processed or lost */
    uint64_t missing_samples, dropped_samples;
    PipelineStatus pipeline;
    /* Since the status before. */
    double measured_rate_hz, buffer_fill, load;
    bool clipping;
    /* Not of a replay. */
    RecorderStatus recorder;
    const char *pending; /* the command that waits for the cut's end, or NULL */
} StreamStatus;

/* An event that is not the pipeline's. */
typedef struct {
    const char *name;
    bool warning;
    uint64_t sample;
    const char *message;
    const char *file; /* NULL unless it is the recorder's, and empty if about no file */
} News;

/* About the bytes in the largest frequent message. */
size_t wire_message_size(size_t revolution_points, bool with_moments);

/* The publisher must outlive the wire. */
Wire *wire_create(Publisher *publisher, const PipelineParams *params, const PipelineInfo *info,
                  Error *error);
void wire_destroy(Wire *wire);

void wire_send_revolution(Wire *wire, const Revolution *revolution);
/* From within the pipeline's sink, as it asks for the block's readings. */
void wire_send_samples(Wire *wire, Pipeline *pipeline, const ForceBlock *block);
void wire_send_event(Wire *wire, const Event *event);
void wire_send_news(Wire *wire, const News *news);
void wire_send_status(Wire *wire, const StreamStatus *status);
/* Adds what a status message's header has to an open object, and sends nothing. */
void wire_describe_status(const Wire *wire, const StreamStatus *status, JsonWriter *json);
