#include "dsp/sync/average.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/sync/teeth.h"
#include "dsp/vector.h"

/* Single precision is quick, and good for this many revolutions before it is added to double. */
#define BATCH 256

typedef struct {
    double sum[AXES], squares[AXES];
} Total;

struct Average {
    size_t points;
    int grade;
    uint64_t count;
    double duration_s, first_tooth_deg;
    AngleZero angle_zero;
    /* Sums are about the first revolution, so that the spread is not lost in rounding. */
    Force *first, *sum, *squares;
    Total *totals;
    Force *mean, *spread;
};

Average *average_create(size_t points, Error *error)
{
    Average *average = calloc(1, sizeof *average);
    if (!average || !(average->totals = calloc(points, sizeof(Total))) ||
        !(average->first = vector_calloc(5 * points, sizeof(Force)))) {
        average_destroy(average);
        error_out_of_memory(error);
        return NULL;
    }
    average->points = points;
    average->sum = average->first + points;
    average->squares = average->sum + points;
    average->mean = average->squares + points;
    average->spread = average->mean + points;
    return average;
}

static int grade_of(unsigned flags)
{
    if (flags & FLAG_GAP)
        return 0;
    if (flags & FLAG_UNLOCKED)
        return 1;
    if (flags & FLAG_TRANSIENT)
        return 2;
    return flags & FLAG_SETTLING ? 3 : 4;
}

static void close_batch(Average *average)
{
    for (size_t p = 0; p < average->points; p++) {
        for (size_t axis = 0; axis < AXES; axis++) {
            average->totals[p].sum[axis] += average->sum[p][axis];
            average->totals[p].squares[axis] += average->squares[p][axis];
        }
        average->sum[p] = average->squares[p] = (Force){0};
    }
}

VECTORISED static void accumulate(const float *restrict values, const float *restrict first,
                                  size_t count, float *restrict sum, float *restrict squares)
{
    for (size_t i = 0; i < count; i++) {
        float deviation = values[i] - first[i];
        sum[i] += deviation;
        squares[i] += deviation * deviation;
    }
}

void average_process(Average *average, const Revolution *revolution)
{
    int grade = grade_of(revolution->flags);
    if (grade < average->grade)
        return;
    if (grade > average->grade || !average->count) {
        average_reset(average);
        average->grade = grade;
        average->first_tooth_deg = revolution->first_tooth_deg;
        average->angle_zero = revolution->angle_zero;
        close_batch(average);
        memset(average->totals, 0, average->points * sizeof(Total));
        memcpy(average->first, revolution->force, average->points * sizeof(Force));
    }
    accumulate((const float *)revolution->force, (float *)average->first,
               average->points * FORCE_LANES, (float *)average->sum, (float *)average->squares);
    average->duration_s += revolution->duration_s;
    if (++average->count % BATCH == 0)
        close_batch(average);
}

void average_reset(Average *average)
{
    average->grade = 0;
    average->count = 0;
    average->duration_s = 0;
}

void average_summarise(Average *average, size_t flutes, CutSummary *summary)
{
    close_batch(average);
    size_t points = average->points;
    Force *mean = average->mean, *spread = average->spread;
    double count = (double)average->count;
    for (size_t axis = 0; axis < AXES; axis++) {
        summary->mean_n[axis] = 0;
        for (size_t p = 0; p < points; p++) {
            const Total *total = &average->totals[p];
            double offset = total->sum[axis] / count;
            double squares = total->squares[axis] - offset * total->sum[axis];
            mean[p][axis] = (float)(average->first[p][axis] + offset);
            spread[p][axis] = (float)sqrt((squares < 0 ? 0 : squares) / fmax(count - 1, 1));
            summary->mean_n[axis] += mean[p][axis] / (double)points;
        }
    }
    summary->rpm = 60 * count / average->duration_s;
    summary->angle_zero = average->angle_zero;
    summary->averaged = average->count;
    summary->points = points;
    summary->mean = mean;
    summary->spread = spread;
    summary->tooth_count = flutes;
    teeth_peaks(mean, points, average->first_tooth_deg, flutes, summary->teeth);
}

void average_destroy(Average *average)
{
    if (!average)
        return;
    free(average->first);
    free(average->totals);
    free(average);
}
