/* A table may come in parts, each under a header of its own: DynoWare's cycles and LabVIEW's
 * segments. They are read as one recording. */
#pragma once

#include "drivers/files/text/table.h"

/* The start of a later part. */
typedef struct {
    uint64_t line;    /* 0 if none has started */
    double elapsed_s; /* since the start of the part before, or 0 if the headers do not say */
    double doubt_s;
} PartStart;

/* Reads the next line that is not in a header. Fills in `start` if it passes one, whose columns
 * must be those of `table`. */
bool parts_next_line(Table *table, LineReader *reader, const char *name, Line *line,
                     PartStart *start, Error *error);
