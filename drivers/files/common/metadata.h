/* Applies what a MAT or HDF5 file keeps beside its signals: labels, units, rates and starts. Each
 * holds for the signals in and below its own struct, group or data set, and the nearest wins. */
#pragma once

#include "drivers/files/common/variable.h"

/* Adds one channel of a signal to the columns, which must have room. */
Column *metadata_add_column(Variables *all, const Variable *signal, size_t channel);
/* These take the slabs, once all columns have been added. */
void metadata_share_units(Variables *all);
bool metadata_settle_timing(Variables *all, bool has_time, Error *error);
