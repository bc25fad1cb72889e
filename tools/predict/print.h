/* A prediction as people and programs read it. */
#pragma once

#include <stdio.h>

#include "dsp/cutting/prediction.h"

void prediction_print_text(const Prediction *prediction, const Law *law, const SpindleUse *spindle,
                           FILE *out);
void prediction_print_json(const Prediction *prediction, const Law *law, const SpindleUse *spindle,
                           FILE *out);
/* Force against angle: as CSV, in total and for each tooth, or else as bare columns of Fx, Fy and
 * Fz. The cutter's kinematics must hold the chips. */
bool prediction_print_table(Cutter *cutter, const Material *material, size_t points, bool csv,
                            FILE *out, Error *error);
