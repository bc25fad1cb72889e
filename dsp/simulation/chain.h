/* The measuring chain, from force on the sensor to scans: modes, cross-talk, amplifiers and
 * converter. It knows nothing of where the force comes from. Only creation allocates. */
#pragma once

#include "base/error.h"
#include "dsp/compensation/sensor.h"
#include "dsp/input/channels.h"
#include "dsp/input/scan.h"
#include "dsp/simulation/frame.h"
#include "dsp/simulation/params.h"

/* A skewed column is sampled after its scan's time, so force must be known this far ahead. */
#define CHAIN_LEAD_FRAMES 16

typedef struct Chain Chain;

/* Columns must be linear, and their values are taken as volts. The channels of one axis share its
 * force equally. A column that is no channel holds only noise. */
Chain *chain_create(const ScanLayout *layout, const ChannelMap *channels, const Sensor *sensor,
                    const SimulationParams *simulation, Error *error);
/* How long the modes take to forget how they started. */
double chain_settling_s(const Chain *chain);
/* Takes consecutive frames. Unless `scan` is NULL, writes there the scan at the start of the frame
 * that came CHAIN_LEAD_FRAMES before this one. The first scan written is scan 0. */
void chain_process(Chain *chain, const Frame *frame, void *scan);
void chain_destroy(Chain *chain);
