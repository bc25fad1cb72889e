/* Each tooth's share of a revolution. The sectors are of equal width and follow each other from
 * `first_tooth_deg`, which lies where the force is least before the first tooth. */
#pragma once

#include "dsp/results.h"

/* Fills in `flutes` peaks. Points that are NaN are passed over. */
void teeth_peaks(const Force *revolution, size_t points, double first_tooth_deg, size_t flutes,
                 ToothPeak *peaks);
