/* Splits a line of delimited text into cells, and tells what each holds. */
#pragma once

#include <stddef.h>

#include "drivers/files/common/decimal.h"
#include "dsp/input/scan.h"

/* Room for a row whose decimal commas split each number in two, and for a last separator. */
#define MAX_CELLS (2 * MAX_COLUMNS + 1)

/* Part of a line, without its quotes and the blanks around it. */
typedef struct {
    const char *text;
    int length;
    bool quoted;
} Cell;

typedef struct {
    size_t count;  /* cells beyond MAX_CELLS are dropped */
    size_t filled; /* the count without the empty cells at the end */
    Cell cells[MAX_CELLS];
} Cells;

typedef enum {
    CELL_EMPTY,
    CELL_MISSING, /* a word for no value, such as NaN or #N/A */
    CELL_NUMBER,
    CELL_TEXT,
} CellKind;

/* A space as the separator stands for any run of spaces and tabs. */
void cells_split(const char *line, char separator, Cells *cells);

Cell cell_trimmed(const char *start, const char *end);
/* All of a string, trimmed. */
Cell cell_of(const char *text);
bool cell_ends_with(Cell cell, const char *ending);
bool cell_is_exactly(Cell cell, const char *text);
/* Whether the cell is one of these words, in any letter case. A '|' follows each word. */
bool cell_is_one_of(Cell cell, const char *words);
/* Whether the whole cell is a number with this decimal mark, or with none. */
bool cell_number(Cell cell, char mark, Decimal *number);
/* The same for one that ends in an SI prefix, as LabVIEW shows it: 942.683m. */
bool cell_prefixed_number(Cell cell, char mark, Decimal *number);
/* Whether it holds a time such as 10:20:30.125, perhaps after a date. Gives it in seconds. */
bool cell_time_of_day(Cell cell, Decimal *time);
/* A number may have either decimal mark, but no prefix. */
CellKind cell_kind(Cell cell);
/* Whether the cell is like 12,345 or 12.345, whose mark could as well set off thousands. */
bool cell_may_be_thousands(Cell cell);
