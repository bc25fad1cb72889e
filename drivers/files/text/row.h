/* Reads one row of numbers, for any format that keeps its samples as delimited text. */
#pragma once

#include "base/lines.h"
#include "drivers/files/text/commas.h"

/* For a table that has shown only whole numbers so far. No line holds this character. */
#define MARK_UNKNOWN '\n'

typedef struct {
    char separator;  /* as for cells_split */
    char mark;       /* the decimal mark */
    bool paired;     /* commas do both jobs, with no quotes to tell which: see commas.h */
    TimeTrend trend; /* of the rows so far, when paired */
    size_t width;
    uint64_t skipped;     /* a bit for each column of text, which reads as NaN */
    uint64_t time_of_day; /* the bit of one of them that is read after all, in seconds */
    double last_time_s;   /* of that column */
} RowFormat;

_Static_assert(MAX_COLUMNS <= 64, "each column has a bit");

static inline bool row_skips(const RowFormat *format, size_t column)
{
    return column < MAX_COLUMNS && format->skipped >> column & 1;
}

typedef enum {
    ROW_NUMBERS,
    ROW_PREFIXED,   /* a number ends in an SI prefix */
    ROW_INCOMPLETE, /* a cell has no value, and is NaN */
    ROW_LIKELY,     /* paired commas allowed another reading, though a far-fetched one */
    ROW_AMBIGUOUS,  /* they allowed two good readings, so all cells are NaN */
    ROW_BLANK,      /* or a comment */
    ROW_BAD,
} RowResult;

/* Fills in `width` numbers. The error of a bad row gives the cause, but neither file nor line.
 * The first mark that is beyond doubt settles one that was unknown. */
RowResult row_read(RowFormat *format, const Line *line, Decimal *numbers, Error *error);
/* The same where only the first `count` numbers matter: the rest may be left unread. */
RowResult row_read_start(RowFormat *format, const Line *line, size_t count, Decimal *numbers);

bool row_is_comment(const Cells *cells);
