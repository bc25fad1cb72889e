/* The rows of one sheet of a workbook, as text cells. Memory does not grow with the rows.
 *
 *     Workbook *workbook = workbook_open(path, error);
 *     Sheet *sheet = workbook ? sheet_open(workbook, 0, error) : NULL;
 *     bool good = sheet;
 *     for (SheetRow row; good && (good = sheet_next_row(sheet, &row, error)) && row.count;)
 *         ...
 *     sheet_close(sheet);
 *     workbook_close(workbook);
 */
#pragma once

#include "drivers/files/xlsx/workbook.h"

#define SHEET_MAX_COLUMNS 256
#define SHEET_MAX_MERGES 8192

typedef struct Sheet Sheet;

/* Cells are UTF-8, from column A on, and may hold line breaks. An empty one is "". A number has a
 * decimal point, and all of its digits whatever its format shows. A formula gives its last result,
 * and a truth value 0 or 1. A date is like "2026-03-01 14:05:09.250", and a time of day like
 * "14:05:09.250". */
typedef struct {
    uint64_t number; /* from 1, as Excel shows it. Empty rows are passed over */
    size_t count;    /* up to the last cell that is not empty; 0 at the end of the sheet */
    const char *const *cells;
} SheetRow;

/* Cells that are merged down a column. Only the first holds the value. */
typedef struct {
    uint32_t column, first_row, last_row; /* the column from 0, the rows as Excel shows them */
} SheetMerge;

/* The workbook must outlive the sheet. */
Sheet *sheet_open(Workbook *workbook, size_t index, Error *error);
/* The cells last until the next call. */
bool sheet_next_row(Sheet *sheet, SheetRow *row, Error *error);
/* The unit that the latest number of a column is shown with, or empty. */
const char *sheet_unit(const Sheet *sheet, size_t column);
/* They are known after the last row. Gives the first SHEET_MAX_MERGES. */
const SheetMerge *sheet_merges(const Sheet *sheet, size_t *count);
/* The share of the sheet that has been read. */
double sheet_progress(const Sheet *sheet);
void sheet_close(Sheet *sheet);
