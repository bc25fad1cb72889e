/* Rows of forces on disk, with the statistics of every 64 rows, of every 64 of those, and so on. So
 * the exact statistics of any stretch take a few short reads, however long it is. A row is one
 * sample, or all the points of a revolution.
 *
 * A child process may write a pyramid while its parent reads what has been published. */
#pragma once

#include "base/error.h"
#include "dsp/axes.h"
#include "dsp/span.h"

#define PYRAMID_FAN_OUT 64
/* Forces that come out of a pyramid have their magnitude in this lane. */
#define LANE_RESULTANT AXES

/* All zeros stands for no forces. Those that are not finite do not count. */
typedef struct {
    Force low, high;
    double mean[FORCE_LANES];
    double squares[FORCE_LANES]; /* the sum of squared deviations from the mean */
    double count;
} ForceStatistics;

void force_statistics_merge(ForceStatistics *into, const ForceStatistics *other);

typedef struct Pyramid Pyramid;
typedef struct PyramidWriter PyramidWriter;

Pyramid *pyramid_create(Error *error);
void pyramid_destroy(Pyramid *pyramid);

int64_t pyramid_length(const Pyramid *pyramid);
/* The forces in a row; 0 until there is a writer. */
size_t pyramid_width(const Pyramid *pyramid);
/* A row that is missing, or lies outside the pyramid, reads as NaN. */
void pyramid_read(const Pyramid *pyramid, Span rows, Force *forces);
/* Adds the rows to `statistics`, which has an entry for each force of a row. */
void pyramid_summarise(const Pyramid *pyramid, Span rows, ForceStatistics *statistics);

PyramidWriter *pyramid_writer_create(Pyramid *pyramid, size_t width, Error *error);
/* `first` may lie beyond the rows so far. Those in between are missing, and take no room. */
void pyramid_write(PyramidWriter *writer, int64_t first, const Force *forces, size_t rows);
/* Lets the reader see nearly all that was written, or with `last` all of it. Nothing follows that.
 */
bool pyramid_publish(PyramidWriter *writer, bool last, Error *error);
void pyramid_writer_destroy(PyramidWriter *writer);
