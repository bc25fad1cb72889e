#include "drivers/files/tdms/track.h"

#include <math.h>
#include <stdlib.h>

#include "base/macros.h"

#define BATCH 256

uint64_t track_end(const Track *track)
{
    const SampleStretch *last = &track->stretches[track->stretch_count - 1];
    return last->row + last->count;
}

const SampleStretch *track_stretch_from(const Track *track, uint64_t row)
{
    size_t low = 0, high = track->stretch_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (track->stretches[middle].row + track->stretches[middle].count > row)
            high = middle;
        else
            low = middle + 1;
    }
    return low < track->stretch_count ? &track->stretches[low] : NULL;
}

static bool read_scaled(Track *track, size_t count, double *values, size_t spacing, Error *error)
{
    const ScalerIds *scalers = &track->walker->directory->objects[track->object].scalers;
    double codes[BATCH][MAX_SCALERS];
    for (size_t k = 0; k < scalers->count; k++)
        if (!walker_values(track->walker, track->object, k, track->used, count, &codes[0][0] + k,
                           MAX_SCALERS, error))
            return false;
    for (size_t i = 0; i < count; i++)
        values[i * spacing] = scales_value(track->scales, scalers, codes[i]);
    return true;
}

static bool read_samples(Track *track, size_t count, double *values, size_t spacing, Error *error)
{
    for (size_t done = 0; done < count;) {
        if (track->used == track->count) {
            if (walker_next(track->walker, error) != WALK_SEGMENT)
                return error_set(error, "%s changed while it was being read",
                                 track->walker->window.input->name);
            track->count = walker_count(track->walker, track->object);
            track->used = 0;
            continue;
        }
        size_t part =
            MIN(MIN(count - done, track->count - track->used), track->scales ? BATCH : SIZE_MAX);
        double *next = values + done * spacing;
        if (!(track->scales ? read_scaled(track, part, next, spacing, error)
                            : walker_values(track->walker, track->object, 0, track->used, part,
                                            next, spacing, error)))
            return false;
        track->used += part;
        done += part;
    }
    return true;
}

bool track_read(Track *track, uint64_t first, size_t count, double *values, size_t spacing,
                Error *error)
{
    if (first == 0) {
        walker_restart(track->walker);
        track->count = track->used = 0;
    }
    for (uint64_t row = first, end = first + count; row < end;) {
        const SampleStretch *stretch = track_stretch_from(track, row);
        for (; row < (stretch ? MIN(stretch->row, end) : end); row++)
            values[(row - first) * spacing] = NAN;
        if (!stretch || row == end)
            break;
        size_t part = MIN(stretch->row + stretch->count, end) - row;
        if (!read_samples(track, part, values + (row - first) * spacing, spacing, error))
            return false;
        row += part;
    }
    return true;
}

void track_release(Track *track)
{
    free(track->stretches);
    free(track->walker);
}
