#include "dsp/sync/average.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/sync/teeth.h"

/* Single precision is quick, and good for this many revolutions before it is added to double. */
#define BATCH 256

/* Sums are about the first revolution, so that the spread is not lost in rounding. */
typedef struct {
    Force first, sum, squares;
} Batch;

typedef struct {
    double sum[AXES], squares[AXES];
} Total;

struct Average {
    size_t points;
    int grade;
    uint64_t count;
    double duration_s, first_tooth_deg;
    AngleZero angle_zero;
    Batch *batches;
    Total *totals;
    Force *results; /* the mean, and then the spread */
};

Average *average_create(size_t points, Error *error)
{
    Average *average = calloc(1, sizeof *average);
    if (average)
        *average = (Average){.points = points,
                             .batches = calloc(points, sizeof(Batch)),
                             .totals = calloc(points, sizeof(Total)),
                             .results = calloc(2 * points, sizeof(Force))};
    if (!average || !average->batches || !average->totals || !average->results) {
        average_destroy(average);
        error_out_of_memory(error);
        return NULL;
    }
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
        Batch *batch = &average->batches[p];
        for (size_t axis = 0; axis < AXES; axis++) {
            average->totals[p].sum[axis] += batch->sum[axis];
            average->totals[p].squares[axis] += batch->squares[axis];
        }
        batch->sum = batch->squares = (Force){0};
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
        memset(average->totals, 0, average->points * sizeof(Total));
        for (size_t p = 0; p < average->points; p++)
            average->batches[p] = (Batch){.first = revolution->force[p]};
    }
    for (size_t p = 0; p < average->points; p++) {
        Batch *batch = &average->batches[p];
        Force deviation = revolution->force[p] - batch->first;
        batch->sum += deviation;
        batch->squares += deviation * deviation;
    }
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
    Force *mean = average->results, *spread = mean + points;
    double count = (double)average->count;
    for (size_t axis = 0; axis < AXES; axis++) {
        summary->mean_n[axis] = 0;
        for (size_t p = 0; p < points; p++) {
            const Total *total = &average->totals[p];
            double offset = total->sum[axis] / count;
            double squares = total->squares[axis] - offset * total->sum[axis];
            mean[p][axis] = (float)(average->batches[p].first[axis] + offset);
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
    free(average->batches);
    free(average->totals);
    free(average->results);
    free(average);
}
