/* What the recorder tells of its captures. */
#pragma once

#include <stdint.h>

#include "base/error.h"
#include "config/settings.h"

#define RECORDER_PATH_SIZE (SETTING_TEXT_SIZE + 64)

typedef struct {
    const char *mode; /* "off", "trigger", "continuous" or "manual" */
    bool recording;
    char file[RECORDER_PATH_SIZE]; /* being written, or else the latest; empty before the first */
    double free_bytes;             /* on the captures' disk; NaN when unknown */
    uint64_t unrecorded_samples;   /* that the source gave and a capture should hold, but lacks */
    Error problem;                 /* the message is empty while all is well */
} RecorderStatus;

typedef struct {
    /* "recording_started", "recording_stopped", "recording_failed", "disk_slow" or "disk_low" */
    const char *name;
    bool warning;
    uint64_t sample;
    char file[RECORDER_PATH_SIZE]; /* may be empty */
    Error text;
} RecorderEvent;
