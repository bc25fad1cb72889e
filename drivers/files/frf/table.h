/* An FRF that was saved as text: rows of a frequency and a complex value, cartesian or polar, in
 * the units that the lines above them state. */
#pragma once

#include <complex.h>

#include "base/error.h"
#include "drivers/files/frf/ratio.h"

/* Starts as zeros, and must be released even if the reading fails. */
typedef struct {
    size_t count, capacity;
    double *frequencies_hz;
    double complex *values; /* in the SI units of the ratio */
    UnitRatio ratio;
} FrfTable;

bool frf_table_read(FrfTable *table, const char *path, Error *error);
void frf_table_release(FrfTable *table);
