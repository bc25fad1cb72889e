/* A revolution as the monitors get it, and what they can find in it. */
#pragma once

#include "dsp/results.h"

/* Flags with which a revolution's force or angle cannot be held against a model. */
#define FLAGS_UNTRUE (FLAG_CLIPPED | FLAG_GAP | FLAG_SETTLING | FLAG_UNLOCKED)

typedef struct {
    Revolution revolution;
    bool has_axis[AXES];
    Operation operation;
    double band_hz;
    size_t lowpass_order; /* 0 where the band ends in the inverse filter's taper instead */
} Observation;

typedef enum {
    ALARM_BROKEN_TOOTH,
    ALARM_CHATTER,
    ALARM_CHATTER_END,
    ALARM_FORCE_RISING,
} AlarmKind;

typedef struct {
    AlarmKind kind;
    size_t tooth;     /* from 1, or 0 when it cannot be told */
    double remaining; /* the share of that tooth's force that is left */
    double frequency_hz;
    bool may_be_aliased; /* the band reaches beyond what the revolution's points can carry */
    double rise;         /* as a share of the force before */
} Alarm;
