/* An Excel workbook (.xlsx or .xlsm, ECMA-376): its sheets, and the tables that they share. Read a
 * sheet's rows with drivers/files/xlsx/sheet.h. A workbook belongs to the thread that opened it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "drivers/files/xlsx/xml.h"

typedef struct Workbook Workbook;

/* Whether the file is a ZIP archive, as a workbook is. */
bool workbook_is_file(const char *path);
/* Refuses one that would unpack to a huge size, before it unpacks any of it. */
Workbook *workbook_open(const char *path, Error *error);
void workbook_close(Workbook *workbook);

/* At least 1. Sheets count from 0 in the order of their tabs, without those that are charts. */
size_t workbook_sheet_count(const Workbook *workbook);
const char *workbook_sheet_name(const Workbook *workbook, size_t sheet);
bool workbook_sheet_is_hidden(const Workbook *workbook, size_t sheet);
/* Unpacked. */
uint64_t workbook_sheet_bytes(const Workbook *workbook, size_t sheet);

/* The rest is for sheet.c. */
const char *workbook_path(const Workbook *workbook);
XmlStream *workbook_open_sheet(Workbook *workbook, size_t sheet, const XmlHandlers *handlers,
                               void *context, Error *error);
/* NULL if there is none with this index. */
const char *workbook_shared_string(const Workbook *workbook, size_t index);
/* Whether a cell of this style shows its number, which then counts days, as a date or a time. */
bool workbook_style_is_date(const Workbook *workbook, size_t style);
/* The unit that it shows after its number, as the format 0.00" kN" does; or empty. */
const char *workbook_style_unit(const Workbook *workbook, size_t style);
/* The day that such a number counts from, in days before 1970. */
int workbook_epoch_days(const Workbook *workbook);
