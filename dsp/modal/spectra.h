/* The spectra of hits, on one grid and under one window, with the channels' skew taken out.
 *
 * Ringing that outlasts the record is damped by the window exp(-window_per_s t). A spectrum is then
 * the Laplace transform at window_per_s + 2 pi i f, which a model can allow for exactly. */
#pragma once

#include <complex.h>

#include "dsp/modal/hit.h"

typedef struct {
    double sample_rate_hz;
    size_t length; /* of a record */
    size_t lead;   /* its samples before the onset */
    size_t bins;
    double step_hz;
    double window_per_s;
} RecordGrid;

/* Of one hit, turned so that it is along the positive axis. */
typedef struct {
    double complex *hammer;
    double complex *readings[AXES]; /* zeros for an axis that was not recorded */
    double noise[AXES];             /* the power that noise adds to each bin of a reading */
} HitSpectra;

typedef struct Spectra Spectra;

/* Chooses the record for the accepted hits, of which there must be one. Calls FFTW's planner. */
Spectra *spectra_create(const Hits *hits, Error *error);
const RecordGrid *spectra_grid(const Spectra *spectra);
/* The result lasts until the next call. */
const HitSpectra *spectra_process(Spectra *spectra, const Hit *hit);
/* Writes the spectrum, [bins], by which a filter multiplies those of the hits. Tap `lead` stands at
 * time zero. */
void spectra_of_filter(Spectra *spectra, const float *taps, size_t length, size_t lead,
                       double complex *gains);
/* A spectrum's signal at a sample of the record, with the window taken off. */
double spectra_signal_at(const Spectra *spectra, const double complex *spectrum, double index);
void spectra_destroy(Spectra *spectra);
