/* Tells a hit's ringing from what was there anyway: offset, drift and mains hum. */
#pragma once

#include "dsp/modal/hit.h"

/* So much rest on each side of a hit is of use. */
#define BASELINE_S 0.1

/* Sets `ringing`, `died_away` and `decay`, and shortens `length` to what is of use. */
void ringing_measure(Hit *hit, double sample_rate_hz);
/* Fits the baseline where each signal is at rest, and takes it off all samples. Where the hammer
 * then proves not to rest, all of the hit counts as pulse. */
void baseline_remove(Hit *hit, double sample_rate_hz);
