/* Finds the numbers among a table's cells, whatever their decimal mark and digit grouping. */
#pragma once

#include "tools/study/data_table.h"

/* Whether the text is a number in some locale. */
bool is_numeral(const char *text);
/* Fills in each column's `numbers` and `numeric`. A number such as 41.400 goes by the decimal mark
 * that the others show, or else by `usual_mark`. It is an error when they disagree, or show none
 * while its own is not the usual one. With `trust_usual`, the others are not asked. */
bool numerals_read(DataTable *table, char usual_mark, bool trust_usual, Error *error);
