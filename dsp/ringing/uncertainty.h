/* The standard uncertainty of a cut's mean revolution, by the GUM's law of propagation: from the
 * scatter between revolutions, the zero, the hum, and the frequency and damping of each mode. Only
 * creation allocates. */
#pragma once

#include "dsp/ringing/check.h"

typedef struct Uncertainty Uncertainty;

/* Keeps the pointer. */
Uncertainty *uncertainty_create(const PipelineParams *params, Error *error);
/* Fills in the summary's `mean_sd` and `tooth_sd_n`. They last until the next call. */
void uncertainty_process(Uncertainty *uncertainty, const SensorVerdict *verdict,
                         CutSummary *summary);
void uncertainty_destroy(Uncertainty *uncertainty);
