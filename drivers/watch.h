/* Reads a live source while watching it by the computer's clock, for what a driver cannot see
 * itself: silence, and a rate other than the stated one. Both become notices. */
#pragma once

#include "drivers/driver.h"

SourceResult watch_read(Source *source, ScanBlock *block, Error *error);
/* The index that the source has come to by now, if it is losing scans, and else 0. */
uint64_t watch_estimate_position(const Source *source);
