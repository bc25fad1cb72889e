/* Mends the lines above a table where the labels do not stand in one line, one for each column.
 * Each function may replace lines, which are on the heap, and leaves their count as it is. */
#pragma once

#include "drivers/files/text/row.h"

/* Joins the lines over which a quoted cell runs. */
bool wrapped_join_quoted(char **lines, size_t count, Error *error);
/* Joins the last lines if together they give `width` labels, the first of which is the time. That
 * is what LabVIEW makes of labels with line breaks. */
bool wrapped_join_bare(char **lines, size_t count, char separator, size_t width, Error *error);
/* Oscilloscopes put the time step to the right of the labels. Cuts that off, and returns the step
 * in seconds, or 0. */
Decimal wrapped_take_step(char **lines, size_t count, const RowFormat *format, size_t width);
