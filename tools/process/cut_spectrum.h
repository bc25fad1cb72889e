/* The spectrum of a passage from the middle of a cut, for its page in the report. */
#pragma once

#include "tools/process/sampler.h"
#include "tools/process/writer.h"

typedef struct CutSpectrum CutSpectrum;

/* `run` outlives it. */
CutSpectrum *cut_spectrum_create(const RunInfo *run, Error *error);
/* Ends the sampler's cut. Writes nothing for one that is too short, or has a gap there. */
void cut_spectrum_plot(CutSpectrum *plot, const CutSummary *cut, Sampler *sampler, FILE *out);
void cut_spectrum_destroy(CutSpectrum *plot);
