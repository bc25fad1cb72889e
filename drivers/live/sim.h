/* The simulator as the settings describe it, for the sim source and for `dyno simulate`. */
#pragma once

#include "config/settings.h"
#include "dsp/simulation/simulator.h"

/* Lays the columns out so that the same settings read them back. Where the settings are silent, the
 * chain is the reference lab's: fx, fy, fz and trigger at 1 N/V, +-10 V and 62,200 Hz. */
bool sim_params(const Settings *settings, SimulatorParams *params, Error *error);
