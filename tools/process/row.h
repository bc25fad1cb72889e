/* Builds a row of CSV in a buffer of ROW_SIZE bytes. Each function writes cells at `end`, with a
 * comma after each, and returns the new end. */
#pragma once

#include <stdio.h>
#include <string.h>

#include "base/number.h"
#include "dsp/results.h"

#define ROW_SIZE (27 * NUMBER_SIZE)

static inline char *row_end_cell(char *end)
{
    *end = ',';
    return end + 1;
}

static inline char *row_put_count(char *end, uint64_t value)
{
    return row_end_cell(number_write_count(end, value));
}

static inline char *row_put_float(char *end, float value)
{
    return row_end_cell(number_write_float(end, value));
}

static inline char *row_put_time(char *end, double time_s)
{
    return row_end_cell(number_write_fixed(end, time_s, 9));
}

static inline char *row_put_angle(char *end, size_t point, size_t points)
{
    return row_put_float(end, (float)(360.0 * (double)point / (double)points));
}

static inline char *row_put_force(char *end, Force force)
{
    for (size_t axis = 0; axis < AXES; axis++)
        end = row_put_float(end, force[axis]);
    return end;
}

/* Such as "gap|unlocked". With no flag the cell is empty. */
static inline char *row_put_flags(char *end, unsigned flags)
{
    return row_end_cell(flags_write(end, flags, "|"));
}

/* Turns the last comma into a line end. */
static inline char *row_end(char *end)
{
    end[-1] = '\n';
    return end;
}

/* Ends the row, and writes it with any that stand before it in the buffer. */
static inline void row_write(const char *buffer, char *end, FILE *out)
{
    fwrite(buffer, 1, (size_t)(row_end(end) - buffer), out);
}
