/* Where the table of a text file starts, and how it is written. */
#pragma once

#include "base/lines.h"
#include "drivers/files/text/row.h"

typedef enum {
    TABLE_PLAIN,
    TABLE_DYNOWARE,
    TABLE_LVM,
} TableKind;

/* Which of its channels LabVIEW gives a column of times. With none, the first column is empty. */
typedef enum {
    X_COLUMNS_ONE,
    X_COLUMNS_NONE,
    X_COLUMNS_EACH,
} XColumns;

typedef struct {
    TableKind kind;
    RowFormat format;
    Column columns[MAX_COLUMNS];
    uint64_t times_of_day; /* a bit for each column of text that starts with one */
    uint64_t first_line;   /* the number of the first row of samples */
    double rate_hz;        /* as the header states it, or 0 */
    bool labels_unread;    /* the line above the rows has labels, but not one for each column */
    bool labels_garbled;   /* that line may as well be a damaged row */
    bool labels_recoded;   /* the lines above the rows are not UTF-8 */
    Decimal step_s;        /* as the header states it, or 0 */
    char common_unit[16];  /* that a line above the rows states for all channels */
    char unused_unit[8];   /* as heading_unused_unit found it above the rows */
    uint64_t unused_unit_line;

    /* From LabVIEW's header of the segment that is being read. */
    XColumns x_columns;
    double start_s, clock_s;
    bool delayed_by_clock;        /* only the time of day shows the delays */
    double delays_s[MAX_COLUMNS]; /* of each column's start, after that */
} Table;
