/* What both ends of the wire go by: the topics, the channels' names, and the pace of the status. */
#pragma once

#include "dsp/axes.h"

#define WIRE_VERSION 1
#define STATUS_INTERVAL_S 1.0
/* A publisher has gone when three of its statuses have failed to come. */
#define SILENCE_S (3.5 * STATUS_INTERVAL_S)

static const char *const force_channels[AXES] = {"fx", "fy", "fz"};
static const char *const moment_channels[AXES] = {"mx", "my", "mz"};
static const char *const raw_channels[AXES] = {"raw_fx", "raw_fy", "raw_fz"};
static const char *const spread_channels[AXES] = {"spread_fx", "spread_fy", "spread_fz"};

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
