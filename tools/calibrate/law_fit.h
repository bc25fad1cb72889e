/* One law fitted to processed cuts: the cuts, the fit, and what the user should know of it. */
#pragma once

#include "dsp/cutting/calibration/calibration.h"
#include "tools/calibrate/input.h"

#define MAX_WARNINGS (5 * MAX_CUTS + 5)
#define POOR_MISFIT 0.15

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
} LawFit;

/* The law that --law names. `name` may be NULL. */
const Law *law_from_option(const char *name, Error *error);
/* Fails where law_fit_process would for this cut's sake. */
bool law_fit_check_cut(const ProcessedCut *cut, double band_hz, Error *error);

LawFit *law_fit_create(Error *error);
/* Fits the cuts in `input`, at most up to `band_hz`. Warnings also go to the log. */
bool law_fit_process(LawFit *law_fit, const Law *law, double band_hz, Error *error);
void law_fit_destroy(LawFit *law_fit);

/* The top of the band in which a cut was compared. */
double law_fit_band_hz(const LawFit *law_fit, size_t cut);
