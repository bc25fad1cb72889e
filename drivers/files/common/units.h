/* The units of time, force, voltage and frequency that recordings are known to use. */
#pragma once

#include "drivers/files/common/cells.h"

/* A value in this unit, times `scale`, is in `base`: s, N or V. */
typedef struct {
    const char *spellings, *base;
    double scale;
} Unit;

/* NULL for one that is not known. */
const Unit *unit_find(Cell cell);

/* Hertz in a unit of frequency, or 0 for one that is not known. */
double frequency_unit_hz(Cell cell);
