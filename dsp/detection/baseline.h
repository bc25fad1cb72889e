/* What the sensor reads in air, learnt block by block: its zero, its noise, and whether the machine
 * shakes it. Levels are variances summed over the axes, so the constants that compare them are
 * squares. */
#pragma once

#include "dsp/detection/air.h"
#include "dsp/detection/tally.h"
#include "dsp/detection/zero.h"

#define MOVING (6.0 * 6.0)  /* a frame this far above the noise is no air */
#define SUSPECT (2.0 * 2.0) /* a block this far above it is air only if it looks like air */

typedef enum {
    UNDECIDED,
    NOT_AIR,
    AS_BEFORE,
    AIR,
    IDLING, /* air, with a machine running */
} Verdict;

/* Its owner sets the first three. */
typedef struct {
    double least_noise;
    double user_level; /* of detection.threshold_n; 0 goes by the noise */
    bool zeroing;      /* the next block is air, on the user's word */

    Zero zero;
    Tally held;           /* the latest block of air, until baseline_learn_zero */
    double noise;         /* 0 until air has been seen */
    double earlier_noise; /* before the latest block */
    double moving;        /* the level above which a frame is not still */
    bool idling;
    double idle_limit; /* the level up to which vibration may be the idle machine's */
    int64_t cooled;    /* the sample from which the last cut no longer moves the zero */
} Baseline;

/* Forgets all that it has learnt. */
void baseline_reset(Baseline *baseline);
/* By the block's level alone. When that leaves it undecided, its look decides. */
Verdict baseline_presume(const Baseline *baseline, const Tally *block);
Verdict baseline_weigh(const Baseline *baseline, const Tally *block, Look look, bool gate_open);
/* Whether the block's mean force is small beside its variation. */
bool baseline_is_unloaded(const Baseline *baseline, const Tally *block);

/* Learns the noise from a block of air, and holds the block for the zero. */
void baseline_take(Baseline *baseline, const Tally *block, Verdict verdict);
void baseline_learn_zero(Baseline *baseline);
/* Unlearns the latest block, unless it is needed. */
void baseline_take_back(Baseline *baseline);
