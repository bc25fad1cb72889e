/* What the columns of a scan mean. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define MAX_CHANNELS 32
/* The trigger must keep a new level this long, so that noise on a slow edge makes one edge. */
#define TRIGGER_DEBOUNCE_S 0.0005

/* The first three equal the sensor's axes. */
typedef enum {
    ROLE_FX,
    ROLE_FY,
    ROLE_FZ,
    ROLE_TRIGGER,
    ROLE_HAMMER,
    ROLE_TACHO,
    ROLES,
} ChannelRole;

/* Whether it carries pulses with a threshold, and no newtons. */
static inline bool role_is_logic(ChannelRole role)
{
    return role == ROLE_TRIGGER || role == ROLE_TACHO;
}

typedef struct {
    ChannelRole role;
    size_t column;
    double newtons_per_volt; /* or per whatever unit the column has; negative flips the axis */
    double threshold_v; /* the trigger's gate is open above it, and a tachometer's pulse begins */
} Channel;

/* Channels of the same axis are summed. There is at most one of each other role. */
typedef struct {
    size_t count;
    Channel channels[MAX_CHANNELS];
} ChannelMap;
