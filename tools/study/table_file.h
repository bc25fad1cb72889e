/* Reads a table as people and spreadsheets save it: a workbook, or text in any encoding with
 * commas, semicolons or tabs; under a title, with empty rows, and with the numbers of any locale.
 */
#pragma once

#include "tools/study/data_table.h"

/* `sheet` names one of a workbook. NULL takes the first. */
DataTable *table_file_read(const char *path, const char *sheet, Error *error);
