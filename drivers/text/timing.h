/* Decides which column of a table is the time, and weighs it against the header's rate and the
 * user's. */
#pragma once

#include "drivers/driver.h"
#include "drivers/text/table.h"
#include "drivers/text/timeline.h"

typedef struct {
    bool followed; /* a column of times, or of sample numbers, shows where rows are missing */
    size_t column;
    Timeline timeline;
} Timing;

/* Reads the first rows from `reader`, which must be at the table's first row. Sets the rate in the
 * source's layout, unless the file has none, and gives the time column its unit. */
bool timing_settle(Timing *timing, LineReader *reader, const char *name, const Table *table,
                   double given_hz, Source *source, Error *error);
