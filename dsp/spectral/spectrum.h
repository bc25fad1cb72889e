/* Amplitude spectra to read by eye. The window has a flat top, so a sine shows with its own
 * amplitude wherever it falls between two bins, at the price of lines that are ten bins wide. */
#pragma once

#include <stddef.h>

#include "base/error.h"

#define SPECTRUM_MIN_SIZE 256
#define SPECTRUM_MAX_SIZE 65536

typedef struct Spectrum Spectrum;

Spectrum *spectrum_create(Error *error);
void spectrum_destroy(Spectrum *spectrum);

/* Takes `size` samples, `stride` floats apart; `size` is a power of two within the limits above.
 * Returns size / 2 amplitudes, from 0 Hz, which last until the next call. The mean is left out. A
 * sample that is NaN makes them all NaN. */
const float *spectrum_process(Spectrum *spectrum, const float *samples, size_t stride, size_t size);
