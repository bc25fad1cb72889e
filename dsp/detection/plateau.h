/* The course of a cut in a bounded number of bins, and the plateaus in it: the stretches in which
 * the mean force and its variation stay level. Dips and ramps, however slow, are none. */
#pragma once

#include "dsp/detection/tally.h"
#include "dsp/results.h"

#define MAX_PROFILE_BINS 128

/* Bins hold the same number of items, which doubles whenever they run out. */
typedef struct {
    size_t capacity; /* even, and at most MAX_PROFILE_BINS */
    size_t count;
    uint64_t items, items_a_bin;
    Tally bins[MAX_PROFILE_BINS];
} Profile;

void profile_reset(Profile *profile, size_t capacity);
/* Whether the next item makes each pair of bins one. */
bool profile_is_full(const Profile *profile);
/* Returns the bin that the item went into. */
size_t profile_add(Profile *profile, const Tally *item);

/* Finds the plateaus among the bins that reach into a span. Fills in the summary's plateaus and
 * means, and marks the bins that went into that mean: those of the level that lasts longest. */
void profile_summarise(const Profile *profile, Span span, double sample_rate_hz,
                       CutSummary *summary, bool chosen[MAX_PROFILE_BINS]);
