/* A revolution by its harmonics: the form in which model and measurement meet in the same band. */
#pragma once

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

#include "dsp/axes.h"

#define MAX_ORDERS 64

/* With t from 0 to 1 over the revolution, an axis's force is
 * orders[0] + 2 Re sum(orders[k] exp(2 pi i k t)) for k from 1 to `top_order`. */
typedef struct {
    size_t top_order; /* the last that lies in the exact band, at most MAX_ORDERS */
    bool has_axis[AXES];
    bool zeroed; /* false: orders[0] includes an unknown offset */
    double complex orders[AXES][MAX_ORDERS + 1];
} Harmonics;
