/* Places the rows of a table in time: finds their rate, and the gaps and pauses between them. */
#pragma once

#include "drivers/files/common/timing.h"
#include "drivers/files/text/rows.h"

/* Starts as zeros. */
typedef struct {
    Timing timing;
    double rate_doubt;   /* as a share, of a rate that comes from a rounded step */
    uint64_t part_index; /* of the first scan of this cycle or segment */
    double last_time;
} RowTiming;

/* Sets the rate of the rows' source, if the file tells it. The rows must be rewound afterwards. */
bool row_timing_settle(RowTiming *pace, Rows *rows, double given_hz, Error *error);
/* Moves `index`, where the latest row was due, past the scans that are missing before it. */
bool row_timing_place(RowTiming *pace, Rows *rows, uint64_t *index, Error *error);
