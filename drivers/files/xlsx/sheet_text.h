/* A sheet as a stream of tab-separated lines, one for each of its rows, so that it is read by the
 * same rules as delimited text. The stream can be rewound, but cannot seek elsewhere. */
#pragma once

#include <stdio.h>

#include "drivers/files/xlsx/sheet.h"

typedef struct SheetText SheetText;

/* The workbook must outlive it. */
SheetText *sheet_text_open(Workbook *workbook, size_t index, Error *error);
FILE *sheet_text_stream(const SheetText *text);
const char *sheet_text_unit(const SheetText *text, size_t column);
double sheet_text_progress(const SheetText *text);
/* Why the stream has failed, or NULL. */
const Error *sheet_text_failure(const SheetText *text);
void sheet_text_close(SheetText *text);
