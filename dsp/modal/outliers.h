/* Finds the hits that look good, but whose response is not that of the others. */
#pragma once

#include "dsp/modal/hit.h"

/* Goes after hits_judge, and turns their verdict to HIT_OUTLIER. Calls FFTW's planner. */
bool outliers_reject(Hits *hits, Error *error);
