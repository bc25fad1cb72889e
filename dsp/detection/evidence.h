/* The tests that tell a cut from air, for the first air and for all that follows it. Levels are
 * variances, summed over the axes. */
#pragma once

#include "dsp/detection/baseline.h"
#include "dsp/statistics/significance.h"

/* Between its teeth the slowest tool is silent for less than this. */
#define LONGEST_PAUSE_S (1.25 * 60 / MIN_RPM)
/* A tooth only pushes, so a cut's squared mean is at least this share of its variance, even if the
 * teeth cut for only a few per cent of the time. */
#define LEAST_DUTY 0.02
/* Of a cut's RMS force. Below this the force has faded, and is air once it has come to rest. */
#define FADED 0.1
#define LASTING_BLOCKS 3 /* the fewest that show a drift, and more than a knock can touch */
/* The share of a cut's force that may be lost before the user is told. */
#define TOLERATED_LOSS 0.05

/* What is known of a block besides its force. */
typedef struct {
    bool declared_air, declared_cut; /* by the user */
    bool gate_closed;
    bool last;     /* no more will come */
    int64_t pause; /* the longest that the tool may be silent within a cut */
} BlockContext;

/* Whether a stretch has a mean force, whose square is `load`, and not merely vibration. */
bool evidence_of_mean(const Baseline *baseline, const Tally *stretch, double load);
/* Whether it is a cut, beside air with this noise. */
bool evidence_of_cut(const Baseline *baseline, const Tally *stretch, double load, double noise);
/* Whether vibration with no mean is too strong for anything but a cut, as on an accelerometer. */
bool evidence_of_violence(double variance, double quietest);

/* The latest blocks that are alike. */
typedef struct {
    Tally tally;
    Zero line;
} Stretch;

/* Adds the block if its variance is the stretch's and its mean has at most crept. Else it starts
 * anew with the block, and returns false. */
bool stretch_add(Stretch *stretch, const Tally *block, const Baseline *baseline);
/* Whether its mean moves no faster than a zero creeps. */
bool stretch_is_at_rest(const Stretch *stretch);
/* A stretch as one block of air: without the variance of its drift. */
Tally stretch_as_block(const Stretch *stretch);
