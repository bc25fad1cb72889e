/* One run of dyno calibrate: its cuts, the fit, and what the user should know of it. */
#pragma once

#include "dsp/cutting/calibration/calibration.h"
#include "tools/calibrate/input.h"

#define MAX_WARNINGS (5 * MAX_CUTS + 5)

/* A cut against the model in the recording's own band, whatever band was compared. What is not
 * measured is NaN. */
typedef struct {
    Harmonics predicted;
    double rmse_n[AXES], peak_n[AXES];
} WholeCut;

typedef struct {
    ProcessedCuts input;
    MeasuredCut measured[MAX_CUTS];
    Calibration *calibration;
    WholeCut whole[MAX_CUTS];
    size_t warning_count;
    ShortString warnings[MAX_WARNINGS];
} Study;

Study *study_create(Error *error);
/* Fits the cuts in `input`, at most up to `band_hz`. Warnings also go to the log. */
bool study_process(Study *study, const Law *law, double band_hz, Error *error);
void study_destroy(Study *study);

/* The top of the band in which a cut was compared. */
double study_band_hz(const Study *study, size_t cut);
