/* A cut's plateaus, and its mean revolution with spread and speed over the main ones. It keeps a
 * mean for each bin of the cut's profile, since only the whole cut shows where its plateaus are. */
#pragma once

#include "base/error.h"
#include "dsp/results.h"
#include "dsp/span.h"

typedef struct Average Average;

Average *average_create(size_t points, bool with_moments, double sample_rate_hz, Error *error);
/* Revolutions of different `epoch`, from 1, have different angle zeros, and are never averaged. */
void average_process(Average *average, const Revolution *revolution, unsigned epoch);
/* Fills in a summary from `rpm` on. If the revolutions cover most of the cut, the plateaus and the
 * mean force become theirs too. Its pointers last until the next call, and the average starts anew.
 */
void average_summarise(Average *average, Span cut, size_t flutes, CutSummary *summary);
void average_destroy(Average *average);
