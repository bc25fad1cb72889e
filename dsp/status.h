/* What a pipeline tells of itself. Its stages fill these in. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "dsp/axes.h"

/* What creation made of the parameters. */
typedef struct {
    bool has_axis[AXES]; /* in the frame of the cut */
    bool has_moment[AXES];
    double band_hz; /* half the sample rate where nothing is filtered */
    size_t filter_taps;
} PipelineInfo;

typedef struct {
    bool gate_open; /* true without a trigger */
    bool zeroed;
    bool cutting;
    bool locked;
    double rpm;   /* 0 unless locked */
    uint64_t cut; /* the current or the latest; 0 before the first */
    uint64_t clipped_samples;
    uint64_t missing_samples;
} PipelineStatus;
