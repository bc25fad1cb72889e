/* Works out, from the first lines of a text file, where its table starts and how it is written. */
#pragma once

#include "drivers/files/text/table.h"

/* Reads some lines from `reader`, which must be at the start of the file. */
bool table_sniff(LineReader *reader, const char *name, Table *table, Error *error);
