/* What the user should know when a lock is gained. */
#pragma once

#include "dsp/reporter.h"
#include "dsp/sync/lock.h"

/* What was said of `before`, an earlier lock in the same cut, is not said again. It may be NULL. */
void advise_on_lock(const Reporter *reporter, const PipelineParams *params, const Lock *lock,
                    const Lock *before);
