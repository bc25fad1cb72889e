/* The measured force in the frame of the tooth that cuts. No force law is needed: where one tooth
 * cuts alone, x and y are only turned by that tooth's angle, averaged over its part in the cut. */
#pragma once

#include "dsp/results.h"

/* From a cut's mean revolution, whose angle zero is the tool's, fills in `out` at the same points,
 * and the summary's torque and power. */
void tool_frame_resolve(const Operation *operation, CutSummary *summary, Force *out);
