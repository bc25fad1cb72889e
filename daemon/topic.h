/* The topics on the wire. */
#pragma once

#define WIRE_VERSION 1

typedef enum {
    TOPIC_REVOLUTION,
    TOPIC_SAMPLES,
    TOPIC_EVENT,
    TOPIC_STATUS,
    TOPIC_PREDICTION, /* the worker's */
} Topic;
#define TOPIC_COUNT 5

static inline const char *topic_name(Topic topic)
{
    static const char *const names[TOPIC_COUNT] = {"revolution", "samples", "event", "status",
                                                   "prediction"};
    return names[topic];
}
