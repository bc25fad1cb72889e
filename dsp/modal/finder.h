/* Finds the hits in a stream of scans. It holds a few seconds, however long the stream is. */
#pragma once

#include "dsp/input/scan.h"
#include "dsp/modal/hit.h"

typedef struct Finder Finder;

/* Needs a hammer and a force channel. Adds to `hits`, which must be empty or of the same sample
 * rate, and marks them with `recording`. */
Finder *finder_create(const ScanLayout *layout, const ChannelMap *channels, Hits *hits,
                      size_t recording, Error *error);
/* A hit is added within a quarter of a second. Its samples follow with the next hit, or later. */
bool finder_process(Finder *finder, const ScanBlock *block, Error *error);
bool finder_finish(Finder *finder, Error *error);
void finder_destroy(Finder *finder);
