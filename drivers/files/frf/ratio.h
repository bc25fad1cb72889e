/* The unit of an FRF's values, which is a response over a reference. */
#pragma once

#include "drivers/files/common/cells.h"

/* A value times `scale` is in `response` over `reference`, which are SI units. */
typedef struct {
    double scale; /* 0 if the unit is not known */
    const char *response, *reference;
} UnitRatio;

UnitRatio ratio_of_units(Cell response, Cell reference);
/* From a text such as "kN/N", "(m/s^2)/N" or "(1/N)*(m/s^2)". */
UnitRatio ratio_of_text(Cell text);
