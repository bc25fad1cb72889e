/* Tells the user what is odd about a table, or about its rows. */
#pragma once

#include "drivers/driver.h"
#include "drivers/files/text/table.h"

/* What can happen in row after row, and is reported for the first only. */
typedef enum {
    ODDITY_GAP,
    ODDITY_NO_VALUE,
    ODDITY_PREFIX,
    ODDITY_NO_TIME,
    ODDITY_CLOCK_SET,
    ODDITY_LIKELY,
    ODDITY_AMBIGUOUS,
    ODDITY_BLANK,
    ODDITY_PAUSE,
    ODDITY_UNKNOWN_PAUSE,
    ODDITY_COUNT,
} Oddity;

typedef struct {
    Source *source; /* takes the notices */
    const char *name;
    bool reported[ODDITY_COUNT];
} Remarks;

void remarks_on_table(const Remarks *remarks, const Table *table);
void remarks_on_row(Remarks *remarks, Oddity oddity, uint64_t line);
