/* The cuts that a calibration takes, read from the folders of dyno process. */
#pragma once

#include "base/short_string.h"
#include "config/settings.h"
#include "dsp/cutting/calibration/joint_fit.h"

#define ALL_CUTS 0

typedef struct {
    const char *folder; /* as it was given */
    uint64_t number;    /* within the recording */
    ShortString name;   /* for messages */
    Operation operation;
    ShortString changes; /* to what the folder stated of the operation; empty for none */
    double rpm;
    double exact_hz; /* up to which the processing left the force as it was */
    bool has_axis[AXES];
    bool compensated, lowpass;
    bool zero_known; /* false: none was found in air, and the user has not vouched for it */
    bool clipped;
    size_t points;
    Force *mean; /* 0 along an axis that is not measured */
} ProcessedCut;

typedef struct {
    size_t count;
    ProcessedCut cuts[MAX_CUTS];
} ProcessedCuts;

/* Adds the folder's cut of this number, or with ALL_CUTS each that has revolutions. Fails if there
 * is none, and then adds nothing. `layers` go over the folder's own settings. `folder` must outlive
 * the cuts. */
bool processed_cuts_read(ProcessedCuts *cuts, const char *folder, uint64_t number,
                         const SettingsLayers *layers, Error *error);
/* Drops all but the first `count`. */
void processed_cuts_truncate(ProcessedCuts *cuts, size_t count);
