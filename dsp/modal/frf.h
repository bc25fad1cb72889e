/* A measured frequency response: for each entry [i][j], what axis i reads of a force along j. */
#pragma once

#include "dsp/modal/spectra.h"

#define TRUSTED_COHERENCE 0.95

typedef struct {
    double complex h1, h2; /* h2 is NaN in an FRF that came as a table */
    double coherence;      /* NaN from one hit, or as a table */
    /* The coherence, or less where the noise or a spent hammer lets less be expected. */
    double trust;
    bool usable;           /* in a fit */
    double variance;       /* of h1, from all causes */
    double noise_variance; /* the part that is independent from point to point, if known */
} FrfPoint;

/* Starts as zeros. */
typedef struct {
    size_t count;
    double *frequency_hz;          /* rising */
    FrfPoint *entries[AXES][AXES]; /* NULL where nothing was measured */
    double window_per_s;           /* see spectra.h */
} Frf;

static inline bool frf_has_axis(const Frf *frf, size_t axis)
{
    return frf->entries[axis][axis];
}

/* From the accepted hits, but for those marked in `left_out`, which may be NULL. */
bool frf_estimate(Frf *frf, Spectra *spectra, const Hits *hits, const bool *left_out, Error *error);
/* Adds an entry that was measured elsewhere. All must have the same frequencies. */
bool frf_add_table(Frf *frf, size_t reading, size_t force, size_t count, const double *frequency_hz,
                   const double complex *values, Error *error);
/* Up to where an axis can be trusted; 0 if nowhere. */
double frf_trusted_hz(const Frf *frf, size_t axis);
/* H1 at a point, averaged over as many neighbours as agree with it within the noise. */
double complex frf_smoothed(const Frf *frf, const FrfPoint *entry, size_t index);
/* Multiplies all that was read of a force along this axis. */
void frf_scale(Frf *frf, size_t force, double factor);
void frf_release(Frf *frf);
