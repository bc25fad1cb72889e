/* DynoWare on a computer with decimal commas separates with commas too, so that 1.5 and 2.25 come
 * as "1,5,2,25". It writes a whole number bare, and then a row may split in more than one way. */
#pragma once

#include "drivers/files/common/cells.h"

typedef enum {
    PAIRING_CERTAIN,
    PAIRING_LIKELY, /* another way exists, but DynoWare would hardly have written it */
    PAIRING_AMBIGUOUS,
    PAIRING_IMPOSSIBLE,
} Pairing;

/* The first column of the last row, which is the time, and its rise from the row before. */
typedef struct {
    double last, rise;
} TimeTrend;

/* Joins the pieces between the commas into `width` cells, in place and in the likeliest way. */
Pairing commas_pair(Cells *pieces, size_t width, TimeTrend trend);

/* Whether a piece is like 05, which no number starts with. */
bool commas_only_fraction(Cell piece);
