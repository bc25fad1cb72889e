/* Interleaved samples with no header, laid out as source.raw says, from a file or a pipe. */
#pragma once

#include "drivers/driver.h"

/* With no path, it reads standard input. */
Source *raw_open(const char *path, const Settings *settings, Error *error);
SourceResult raw_read(Source *source, ScanBlock *block, Error *error);
void raw_close(Source *source);
