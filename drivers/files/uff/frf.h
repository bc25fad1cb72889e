/* Frequency response functions in Universal Files, the form in which modal analysers trade them. */
#pragma once

#include <complex.h>
#include <stddef.h>
#include <stdio.h>

#include "base/error.h"
#include "drivers/files/uff/fields.h"

/* The response over the reference. Values are as they stand in the file, in these units. */
typedef struct {
    char title[UFF_TEXT_SIZE];
    UffPoint response, reference;
    int response_quantity, reference_quantity;
    char response_unit[UFF_TEXT_SIZE], reference_unit[UFF_TEXT_SIZE];
    size_t count;
    double *frequencies_hz; /* rising */
    double complex *values;
} UffFrf;

typedef struct {
    size_t count;
    size_t other_count; /* of the functions that were passed over, such as coherences */
    UffFrf *frfs;
} UffFrfs;

/* Whether a file starts as a Universal File does. */
bool uff_is_file(const char *path);

/* Every complex FRF in a file of data sets 58 or 58b. There may be none. All numbers are finite. */
UffFrfs *uff_frfs_read(const char *path, Error *error);
void uff_frfs_destroy(UffFrfs *frfs);

/* Appends one data set 58, as text with 13 digits; frequencies have 6. The caller checks the stream
 * for errors. */
void uff_frf_write(const UffFrf *frf, FILE *out);
