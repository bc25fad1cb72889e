/* The topics on the wire. */
#pragma once

typedef enum {
    TOPIC_REVOLUTION,
    TOPIC_SAMPLES,
    TOPIC_EVENT,
    TOPIC_STATUS,
} Topic;
#define TOPIC_COUNT 4

static inline const char *topic_name(Topic topic)
{
    static const char *const names[TOPIC_COUNT] = {"revolution", "samples", "event", "status"};
    return names[topic];
}
