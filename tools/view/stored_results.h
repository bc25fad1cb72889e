/* Takes a folder that dyno process wrote, in any --format, into a store. It reads nothing outside
 * the folder, so not the recording either, and there are no raw readings. */
#pragma once

#include "tools/view/store/store_writer.h"

bool stored_results_are_in(const char *folder);
/* Whether this is the cuts.csv of a run over many recordings, which lies beside their folders. */
bool stored_results_is_index(const char *path);
bool stored_results_load(const char *folder, StoreWriter *writer, const Store *store, Error *error);
