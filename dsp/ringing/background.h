/* Fits a measured spectrum as a given shape times a background, plus a floor of noise. The fit
 * is in logarithms, by iteratively reweighted Gauss-Newton steps under Cauchy's loss, so that lines
 * of chatter or hum count for little. */
#pragma once

#include <stdbool.h>

#include "dsp/vector.h"

#define MAX_LOG_POINTS 1024
#define BACKGROUND_TERMS 6

typedef struct {
    size_t count;
    Float8 terms[MAX_LOG_POINTS]; /* of the background's logarithm: 1 first, and 0 after the last */
    float y[MAX_LOG_POINTS];      /* the logarithm of power */
    float weight[MAX_LOG_POINTS]; /* 1 over its standard deviation in theory */
    float scale;                  /* of the true deviation over that */
    double correlation;           /* points to one that is independent */
    double clearance;             /* the share of the lowest third that is not the floor */
} LogSpectrum;

/* Whether anything wider than a line stands as far above the rest as a resonance would. It is
 * quick. */
bool background_has_peak(const LogSpectrum *spectrum);
/* The negative log-likelihood of the best fit, but for a constant. */
double background_cost(const LogSpectrum *spectrum, const float *shape);
/* Sets the last three fields from the fit. */
void background_calibrate(LogSpectrum *spectrum, const float *shape);
