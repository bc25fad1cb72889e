/* The headers of a LabVIEW measurement file (.lvm). One stands at its start, and another above the
 * rows of its first segment, or of each. */
#pragma once

#include "drivers/files/text/table.h"

/* A time of day may have been taken by the program rather than by the card. */
#define LVM_CLOCK_DOUBT_S 0.02
#define DAY_S 86400

/* Whether a file with this first line is one. */
bool lvm_recognise(const char *line);

/* Reads from the second line up to the first row. */
bool lvm_inspect(LineReader *reader, const char *name, Table *table, Error *error);

/* Whether a line among the rows starts the header of another segment. */
bool lvm_starts_header(const char *line);
/* Reads on from that line, and makes `table` describe the new segment. Leaves `line` at the last
 * line of the header, or at the end of the file if that comes first. */
bool lvm_read_segment(LineReader *reader, const char *name, Line *line, Table *table, Error *error);

/* Takes the comment off a row. */
void lvm_trim_row(const RowFormat *format, Line *line);
