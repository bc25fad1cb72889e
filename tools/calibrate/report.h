/* report.html of a calibration. */
#pragma once

#include "tools/calibrate/law_fit.h"

void law_fit_write_report(const LawFit *law_fit, FILE *out);
