/* What a revolution of this cut looks like, and how far a new one lags behind it.
 *
 * Revolutions are kept as rows on a coarse grid of the pattern's own. The lag is one dot product
 * with the pattern's slope, in which each harmonic counts by how well it repeats: that is the
 * maximum-likelihood estimate, and it ignores hum, chatter and a changing mean force. */
#pragma once

#include "dsp/cutting/harmonics.h"
#include "dsp/sync/resample.h"

#define PATTERN_ROWS 32

typedef struct Pattern Pattern;

/* How a revolution compares. Lags are in turns. */
typedef struct {
    bool complete; /* false with a gap, and then nothing else holds */
    double lag, lag_variance;
    double gain;     /* its size over the pattern's */
    double energy;   /* of its varying part, over the pattern's */
    double likeness; /* its correlation with the pattern, over what the learnt rows had */
    bool changed;    /* it differs by more than the learnt rows did */
} Match;

typedef struct {
    double repeating; /* the share of the variance that repeats from row to row */
    double energy;    /* the variance of the pattern */
    double growth;    /* of the force from the older rows to the newer, as a share */
    double centre;    /* where in the turn the lag is measured, from 0 to 1 */
    double reach;     /* the lag up to which the measure is linear */
} PatternTraits;

Pattern *pattern_create(Error *error);
/* Forgets all, and chooses a grid for turns of this length and a band of so many cycles a sample.
 */
void pattern_reset(Pattern *pattern, double length, double band);
void pattern_destroy(Pattern *pattern);

/* Samples a turn into the next row and compares it. The row stays only if it is kept. */
Match pattern_match(Pattern *pattern, const History *history, Turn turn);
/* Samples a turn into the next row. Returns false if it has a gap. */
bool pattern_sample(Pattern *pattern, const History *history, Turn turn);
void pattern_keep(Pattern *pattern);
size_t pattern_rows(const Pattern *pattern);

/* Makes the kept rows the pattern, and forgets them. */
void pattern_learn(Pattern *pattern);
/* The same from the latest `rows`, such that angles stay as they were. If they repeat much worse,
 * as in chatter, it leaves the pattern alone and returns false. */
bool pattern_update(Pattern *pattern, size_t rows);
/* Moves the start of the pattern later by so many turns. */
void pattern_rotate(Pattern *pattern, double turns);

PatternTraits pattern_traits(const Pattern *pattern);
/* Fills in the orders, up to the band. */
void pattern_harmonics(const Pattern *pattern, Harmonics *harmonics);
