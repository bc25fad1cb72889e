#include "drivers/files/tdms/chronology.h"

#include <math.h>
#include <stdlib.h>

#define YEAR_S (365 * 86400.0)
/* Of stamps that a program took rather than the card. */
#define CLOCK_DOUBT_S 0.02
/* The share by which a card's clock and the computer's may differ. */
#define CLOCK_DRIFT 1e-4
#define MAX_ROW 1e15

double stamp_difference_s(StartStamp stamp, StartStamp origin)
{
    bool alike = (stamp.clock_s > YEAR_S) == (origin.clock_s > YEAR_S);
    return (alike ? (double)(stamp.clock_s - origin.clock_s) : 0) +
           (stamp.offset_s - origin.offset_s);
}

static bool add_pause(Chronology *chronology, WritePause pause, Error *error)
{
    if (chronology->pause_count == chronology->pause_capacity) {
        size_t capacity = 2 * chronology->pause_capacity + 16;
        WritePause *pauses = reallocarray(chronology->pauses, capacity, sizeof pause);
        if (!pauses)
            return error_out_of_memory(error);
        chronology->pauses = pauses;
        chronology->pause_capacity = capacity;
    }
    chronology->pauses[chronology->pause_count++] = pause;
    return true;
}

/* A stamp that is written again unchanged is still that of the write that first had it. */
bool chronology_note(Chronology *chronology, StartStamp stamp, uint64_t sample, double step_s,
                     Error *error)
{
    if (!chronology->first.given) {
        chronology->first = chronology->last = stamp;
        return true;
    }
    double elapsed_s = stamp_difference_s(stamp, chronology->last);
    if (elapsed_s == 0 || step_s == 0)
        return true;
    double expected_s = (double)(sample - chronology->last_sample) * step_s;
    double late_s = elapsed_s - expected_s;
    chronology->last = stamp;
    chronology->last_sample = sample;
    if (!(fabs(late_s) > step_s / 2 + CLOCK_DRIFT * expected_s))
        return true;
    chronology->earliest_s = fmax(chronology->earliest_s, -late_s);
    return late_s < 0 || add_pause(chronology, (WritePause){sample, late_s}, error);
}

bool chronology_goes_back(const Chronology *chronology)
{
    return chronology->earliest_s > CLOCK_DOUBT_S;
}

SampleStretch *chronology_stretches(const Chronology *chronology, uint64_t row, uint64_t length,
                                    double step_s, size_t *count, Error *error)
{
    SampleStretch *stretches = calloc(chronology->pause_count + 1, sizeof *stretches);
    if (!stretches) {
        error_out_of_memory(error);
        return NULL;
    }
    /* Stamps that are ever early jitter, and then being a little late means nothing. */
    double least_s = chronology->earliest_s > 0 ? CLOCK_DOUBT_S : 0;
    uint64_t sample = 0;
    *count = 0;
    for (size_t i = 0; i < chronology->pause_count && step_s > 0; i++) {
        const WritePause *pause = &chronology->pauses[i];
        if (pause->length_s <= least_s)
            continue;
        stretches[(*count)++] = (SampleStretch){row, pause->sample - sample};
        row += pause->sample - sample;
        row += (uint64_t)fmax(1, fmin(rint(pause->length_s / step_s), MAX_ROW - (double)row));
        sample = pause->sample;
    }
    stretches[(*count)++] = (SampleStretch){row, length - sample};
    return stretches;
}

void chronology_release(Chronology *chronology)
{
    free(chronology->pauses);
}
