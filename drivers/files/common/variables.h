/* For the formats that hold a tree of named arrays, as MAT and HDF5 do. The format lists them, and
 * this makes columns of the vectors and matrices of one length. */
#pragma once

#include "drivers/files/common/variable.h"

/* These do the work of an ArrayFormat, once the variables are listed. */
bool variables_inspect(Variables *all, Error *error);
bool variables_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error);
void variables_release(Variables *all);
