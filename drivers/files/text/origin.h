/* Where the lines of a table come from: a text file, or a sheet of a workbook. */
#pragma once

#include "drivers/driver.h"
#include "drivers/files/xlsx/sheet_text.h"

typedef struct {
    FILE *stream;
    double file_bytes;
    Workbook *workbook; /* NULL for a text file */
    SheetText *sheet;
} TextOrigin;

/* The origin must be zeroed before, and closed even if these fail. */
bool origin_open_file(TextOrigin *origin, const char *path, Error *error);
/* Opens the sheet that `part` chooses, which may be empty, and lists all in the inventory. */
bool origin_open_sheet(TextOrigin *origin, const char *path, const char *part, Source *source,
                       Error *error);
/* Once the first rows have been read: adds what only a workbook knows of its columns. */
void origin_describe(const TextOrigin *origin, SourceInfo *info);
double origin_progress(const TextOrigin *origin);
/* Replaces the error of a failed read, if the origin knows its cause. */
void origin_explain(const TextOrigin *origin, Error *error);
void origin_close(TextOrigin *origin);
