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

/* For what is known to be a time: also minutes and hours, which elsewhere mean other things. */
const Unit *unit_of_time(Cell cell);
/* Whether a word is a known unit of force or voltage, and no everyday word as well. */
bool unit_is_unmistakable(Cell word);
/* Whether it is one that forces come in, but whose factor only the user knows, such as pC. */
bool unit_needs_factor(Cell word);
/* Whether it is such a unit, or a known one of force or voltage. */
bool unit_is_of_signal(Cell word);

/* Hertz in a unit of frequency, or 0 for one that is not known. */
double frequency_unit_hz(Cell cell);
