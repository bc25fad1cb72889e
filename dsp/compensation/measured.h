/* The inverse of a measured FRF at any frequency, with a bound on its gain. Nothing allocates. */
#pragma once

#include "base/error.h"
#include "dsp/compensation/matrix.h"
#include "dsp/compensation/sensor.h"

typedef struct {
    const MeasuredFrf *table;
    bool has_axis[AXES];
    double static_gain[AXES];
} MeasuredInverse;

/* Keeps the pointer. An axis that is not measured is taken to carry no force. */
bool measured_inverse_init(MeasuredInverse *inverse, const MeasuredFrf *table,
                           const bool has_axis[AXES], Error *error);
/* Force over reading, which stays as it is above the table's last frequency. It amplifies no
 * reading more than 50 times as much as a steady one, and is within 0.1 % of the true inverse up to
 * 15 times. */
Matrix measured_inverse_at(const MeasuredInverse *inverse, double frequency_hz);
/* The RMS by which an axis's inverse scatters from row to row, below a frequency. */
double measured_inverse_noise(const MeasuredInverse *inverse, double below_hz);

/* Finds where a band ends, from frequencies that are each good or not. It passes over a short bad
 * stretch, as at hum or an antiresonance. It starts as zeros, and takes rising frequencies. */
typedef struct {
    double end_hz; /* 0 while there is no band */
    double last_hz, debt_hz;
} BandSearch;

void band_search_add(BandSearch *search, double frequency_hz, bool good);

/* Where the table's coherence fails; 0 if it does from the start. */
double measured_coherent_hz(const MeasuredFrf *table);
