/* Each cut on its own: the linear law's cutting and edge coefficients as its force alone gives
 * them, and from those its torque, its power and its share of the spindle. */
#pragma once

#include "tools/study/recordings.h"

typedef struct {
    DataColumn *coefficients[MAX_COEFFICIENTS]; /* in the order of the linear law */
    DataColumn *torque_nm, *power_w, *spindle_share, *peak_spindle_share;
} CutLoads;

/* Adds the columns, still empty. */
bool loads_add_columns(CutLoads *loads, Plan *plan, Error *error);
/* Takes each row whose settings have a spindle, and if `wanted` each that was processed. A row with
 * no recording gets the load that the model of its settings predicts. */
bool loads_fit(CutLoads *loads, Plan *plan, const Recordings *recordings, bool wanted,
               double band_hz, Error *error);
