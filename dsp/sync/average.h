/* A cut's mean revolution, its spread and its speed, from the best revolutions that it has. */
#pragma once

#include "base/error.h"
#include "dsp/results.h"

typedef struct Average Average;

Average *average_create(size_t points, Error *error);
void average_process(Average *average, const Revolution *revolution);
void average_reset(Average *average);
/* Fills in a summary from `rpm` on. Its pointers last until the next call. */
void average_summarise(Average *average, size_t flutes, CutSummary *summary);
void average_destroy(Average *average);
