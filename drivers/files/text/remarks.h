/* Tells the user what is doubtful in the head of a table, and which columns are not read. */
#pragma once

#include "drivers/driver.h"
#include "drivers/files/text/table.h"

/* The source's layout must have the table's columns. */
void remarks_on_table(const Table *table, const char *name, Source *source);
