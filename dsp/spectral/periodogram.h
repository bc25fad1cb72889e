/* The spectral lines in a stretch of force: a Hann periodogram summed over the axes, and the peaks
 * that stand clear of its noise floor. Frequencies are in cycles a sample of the history. Only
 * creation allocates. */
#pragma once

#include "dsp/history.h"

#define MAX_LINES 48
#define MAX_PERIODOGRAM_SAMPLES 8192 /* a longer stretch is decimated */
#define MIN_PERIODOGRAM_SAMPLES 16

typedef struct Periodogram Periodogram;

typedef struct {
    double frequency;
    double power;  /* its variance, in N² */
    double spin;   /* the part of it that turns anticlockwise in x and y, less the clockwise part */
    double weight; /* from 0 at the detection threshold to 1 well above it */
} SpectralLine;

typedef struct {
    Force mean;
    double variance;   /* about the linear trend, and without mains hum */
    double hum;        /* the variance of that */
    double passed;     /* the share of the variance that decimation has left */
    double slow;       /* the variance too slow to resolve into lines */
    double skewness;   /* its magnitude, over all axes */
    double resolution; /* one cycle in the stretch */
    double nyquist;    /* after decimation */
    size_t count;      /* of the lines, which come strongest first. Mains hum is left out */
    SpectralLine lines[MAX_LINES];
} LineSpectrum;

Periodogram *periodogram_create(double sample_rate_hz, Error *error);
/* The result lasts until the next call. Gaps count as the mean. */
const LineSpectrum *periodogram_process(Periodogram *periodogram, const History *history,
                                        Span span);
/* The lags of the highest peaks in the generalised autocorrelation of the last result: that of its
 * lines at equal strength, so that one strong line of chatter cannot outvote the teeth. Returns how
 * many there are. */
size_t periodogram_lags(Periodogram *periodogram, double *lags, size_t capacity);
void periodogram_destroy(Periodogram *periodogram);
