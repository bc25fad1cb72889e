/* The search for the first air. A recording may start in air or in a cut, and a steady force looks
 * just like an offset, so a stretch is air only when something proves it: the trigger, the user, a
 * reading too small for a force, or a cut before or after it that it is far quieter than. */
#pragma once

#include "dsp/detection/evidence.h"
#include "dsp/detection/signature.h"

/* It starts zeroed, but for the first four. */
typedef struct {
    const Baseline *baseline;
    SignatureProbe probe;
    double range_n;   /* of the narrowest channel; 0 where it is not known */
    int64_t patience; /* the samples for which forces may be held back */

    Tally earlier;   /* all before the current stretch */
    Stretch current; /* the blocks that are alike, up to the latest */
    Tally candidate; /* the last stretch before it that may have been air, */
    bool quiet;      /* whether it looks like air, */
    Tally before_candidate, since_candidate;
    int64_t next_look;
    bool cutting;
} FirstAir;

typedef struct {
    enum {
        FIRST_AIR_PENDING, /* the next blocks may tell, so the force is worth holding back */
        FIRST_AIR_UNKNOWN, /* air or a steady force */
        FIRST_AIR_CUTTING,
        FIRST_AIR_FOUND,
    } kind;
    /* When it is found. */
    Tally air;
    bool after_cut;
} FirstAirVerdict;

/* Forgets all blocks, and goes on from a sample. */
void first_air_reset(FirstAir *search, int64_t start);
/* The block is of the reading, with its variance less the hum. */
FirstAirVerdict first_air_process(FirstAir *search, const Tally *block, BlockContext context);
