/* Takes a recording through the pipeline, as dyno process does, and into a store. */
#pragma once

#include "tools/view/form.h"
#include "tools/view/store/store_writer.h"

bool analysis_run(const char *path, const Form *form, StoreWriter *writer, Error *error);
