/* Works out, from the first lines of a text file, where its table starts and how it is written. */
#pragma once

#include "base/lines.h"
#include "drivers/text/row.h"

typedef struct {
    RowFormat format;
    Column columns[MAX_COLUMNS];
    uint64_t first_line; /* the number of the first row of samples */
    double rate_hz;      /* as the header states it, or 0 */
    bool dynoware;
    bool labels_unread; /* the line above the rows has labels, but not one for each column */
} Table;

/* Reads some lines from `reader`, which must be at the start of the file. */
bool table_survey(LineReader *reader, const char *name, Table *table, Error *error);
