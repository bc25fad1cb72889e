/* When a channel's samples were taken: its start, and the pauses between its writes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* The time of the next sample is the sum of the two. */
typedef struct {
    long double clock_s; /* wf_start_time, since 1904; 0 if there is none */
    double offset_s;     /* wf_start_offset */
    bool given;
} StartStamp;

typedef struct {
    uint64_t sample; /* the first after it */
    double length_s;
} WritePause;

/* Starts as zeros. */
typedef struct {
    StartStamp first, last;
    uint64_t last_sample; /* that the last stamp was for */
    double earliest_s;    /* the most that a stamp was early by */
    size_t pause_count, pause_capacity;
    WritePause *pauses;
} Chronology;

/* Samples with no pause between them, and the row of the first. */
typedef struct {
    uint64_t row, count;
} SampleStretch;

/* Takes the stamp that holds for a write, which starts at `sample`. */
bool chronology_note(Chronology *chronology, StartStamp stamp, uint64_t sample, double step_s,
                     Error *error);
/* Whether a write is stamped well before the end of the one before. */
bool chronology_goes_back(const Chronology *chronology);
/* Lays `length` samples out from `row` on. Returns `count` stretches, which the caller frees. */
SampleStretch *chronology_stretches(const Chronology *chronology, uint64_t row, uint64_t length,
                                    double step_s, size_t *count, Error *error);
void chronology_release(Chronology *chronology);

/* How much later `stamp` is. Its clock counts only if both are absolute or neither is. */
double stamp_difference_s(StartStamp stamp, StartStamp origin);
