/* A message of docs/wire.md as its reader gets it. Its sender is not trusted: parsing checks what
 * every header has, and that the data fits it. All other keys are the reader's to check. */
#pragma once

#include <stdint.h>

#include "base/error.h"
#include "wire/header.h"
#include "wire/topic.h"

#define MESSAGE_MAX_HEADER_BYTES ((size_t)256 << 10)
#define MESSAGE_MAX_DATA_BYTES ((size_t)8 << 20)
#define MESSAGE_MAX_CHANNELS 64
#define MESSAGE_RUN_SIZE 64

typedef struct {
    const void *bytes;
    size_t size;
} Bytes;

typedef struct {
    Topic topic;
    json_t *header;
    const char *run; /* within the header */
    uint64_t sequence;
    size_t points, channel_count;
    float *data; /* by points; may hold NaN and infinity */
    /* A subscriber fills these in. */
    bool new_run;    /* the first that is seen of its run: forget what went before */
    uint64_t missed; /* of this topic, just before this one */
} Message;

/* False for a topic that this version does not know. */
bool message_topic(Bytes frame, Topic *topic);
/* Copies both frames. Release the message also after a failure. */
bool message_parse(Message *message, Topic topic, Bytes header, Bytes data, Error *error);
void message_release(Message *message);

/* The channel's first value, with the others `channel_count` apart; NULL if there is none. */
const float *message_channel(const Message *message, const char *name);
