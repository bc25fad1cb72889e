#include "drivers/files/common/stagger.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define MAX_RING_VALUES (1 << 22)

bool stagger_init(Stagger *stagger, const double *starts_s, double rate_hz, Source *source,
                  const char *name, Error *error)
{
    size_t width = source->info.layout.column_count;
    double first_s = INFINITY, last_s = -INFINITY;
    for (size_t k = 0; k < width; k++) {
        first_s = fmin(first_s, starts_s[k]);
        last_s = fmax(last_s, starts_s[k]);
    }
    double longest = rint((last_s - first_s) * rate_hz);
    if (!(longest >= 1))
        return true;
    if (longest * (double)(width + 1) > MAX_RING_VALUES)
        return error_set(error,
                         "%s: its channels start %.6g s apart, which is too far to line them up: "
                         "save them in files of their own",
                         name, last_s - first_s);
    *stagger = (Stagger){.width = width, .longest = (size_t)longest};
    for (size_t k = 0; k < width; k++)
        stagger->delays[k] = (size_t)fmax(0, rint((starts_s[k] - first_s) * rate_hz));
    source_notify(source,
                  "%s: its channels start up to %.6g s apart. Each keeps its time, and counts as "
                  "missing before its start",
                  name, last_s - first_s);
    stagger->ring = calloc((stagger->longest + 1) * (width + 1), sizeof *stagger->ring);
    return stagger->ring || error_out_of_memory(error);
}

static double *row_at(const Stagger *stagger, uint64_t index)
{
    return stagger->ring + index % (stagger->longest + 1) * (stagger->width + 1);
}

void stagger_process(Stagger *stagger, uint64_t index, double *values)
{
    double *row = row_at(stagger, index);
    row[0] = (double)(index + 1);
    memcpy(row + 1, values, stagger->width * sizeof *values);
    for (size_t k = 0; k < stagger->width; k++) {
        uint64_t from = index - MIN(index, stagger->delays[k]);
        row = row_at(stagger, from);
        values[k] = index >= stagger->delays[k] && row[0] == (double)(from + 1) ? row[1 + k] : NAN;
    }
}

void stagger_release(Stagger *stagger)
{
    free(stagger->ring);
}
