/* What the user should know when a lock is gained. */
#pragma once

#include "dsp/reporter.h"
#include "dsp/sync/acquisition.h"
#include "dsp/sync/origin.h"

/* `told` has the flags whose cause was told earlier in this cut. Returns the flags that the lock
 * gives each of its revolutions. */
unsigned advise_on_lock(const Reporter *reporter, const PipelineParams *params, const Lock *lock,
                        const Origin *origin, unsigned told);
/* Once a cut. */
void advise_on_resonance(const Reporter *reporter, const PipelineParams *params, Turn turn);
