/* The units of length, time and speed that a plan's headings state. */
#pragma once

#include "base/error.h"
#include "tools/study/data_table.h"

/* Gives a column the key of a meaning such as flank_wear_mm, and the scale to that meaning's unit.
 * Fails if its heading states a unit that cannot be turned into that. */
bool column_read_as(DataColumn *column, const char *meaning, Error *error);
/* From a column's numbers to millimetres, minutes or m/min. Its key must end in a unit of those. */
double column_standard_scale(const DataColumn *column);
