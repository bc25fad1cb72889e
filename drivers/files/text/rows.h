/* Reads a table row by row, past blank lines and later headers, up to the notes below it or a last
 * line that is cut short. */
#pragma once

#include "drivers/files/text/parts.h"
#include "drivers/files/text/remarks.h"

#define KEPT_ENDINGS 64

/* The characters after a row's last mark or separator. A row that was cut short has few. */
typedef struct {
    size_t length;
    bool fraction;
} Ending;

typedef struct {
    Remarks remarks;
    LineReader *reader;
    Table table;
    uint64_t count, ending_count;
    Ending endings[KEPT_ENDINGS]; /* a ring */

    /* The latest row. */
    Decimal numbers[MAX_COLUMNS];
    RowResult result;
    uint64_t line, blank_line; /* its own, and that of a blank row just before it, or 0 */
    PartStart start;           /* of the part that it starts */
} Rows;

/* Makes the table's first row the next. */
bool rows_rewind(Rows *rows, Error *error);
/* Gives SOURCE_SCANS for a row. */
SourceResult rows_next(Rows *rows, Error *error);
