/* The revolutions of a folder of results. Its table says when each was, and the pipeline's own
 * resampling then gives their points again from the force, whatever format the folder has. */
#pragma once

#include "dsp/params.h"
#include "tools/view/store/store_writer.h"

/* The store must hold all samples by now. */
bool stored_revolutions_load(const char *path, const RevolutionParams *params, StoreWriter *writer,
                             const Store *store, Error *error);
