/* Finds the modes of one axis of a sensor that was never tapped. Their static gains add up to 1. */
#pragma once

#include "dsp/ringing/proof.h"

typedef struct {
    AxisModes modes;  /* the proven ones, with their standard deviations */
    double nats;      /* by which the check favours them, or else the last that were tried */
    double likely_hz; /* of the likeliest mode, proven or not; 0 with none */
} ModeFindings;

/* Fits on every other segment, checks on the rest, and refits on all what has passed. */
bool mode_search(const AxisEvidence *evidence, ModeFindings *findings, Error *error);
