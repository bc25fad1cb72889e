/* A recording of milling passes or hammer taps on a ringing sensor, with the truth behind each
 * scan. The same parameters give the same bits, however the stream is split. Only creation
 * allocates. */
#pragma once

#include "dsp/simulation/chain.h"
#include "dsp/simulation/milling.h"
#include "dsp/simulation/simulator_params.h"

typedef struct Simulator Simulator;

Simulator *simulator_create(const SimulatorParams *params, Error *error);
/* The scans in the whole recording; UINT64_MAX when it has no end. */
uint64_t simulator_length(const Simulator *simulator);
/* Writes the next `count` scans, and as many truths unless `truths` is NULL. Returns how many,
 * which is fewer only at the end. */
size_t simulator_process(Simulator *simulator, size_t count, void *scans, Truth *truths);
void simulator_destroy(Simulator *simulator);
