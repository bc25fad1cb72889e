/* A short table of a recording's cuts, for a person to read. Programs read summary.json. */
#pragma once

#include "tools/process/writer.h"

#define OVERVIEW_CUTS 40
#define NO_CUT                                                                                 \
    "No cut was found. If there is one, try --two-pass, give its times with --cut, check the " \
    "trigger, or set detection.threshold_n below its RMS."

/* Every sound cut has these at its first and last touch. */
#define PASSING_FLAGS (FLAG_SETTLING | FLAG_UNLOCKED | FLAG_TRANSIENT)

typedef struct {
    uint64_t good;    /* revolutions with no flag */
    bool was_steady;  /* one has had none of PASSING_FLAGS */
    unsigned inner;   /* the flags between the first such and the latest */
    unsigned pending; /* and those since */
} CutQuality;

/* It starts zeroed. */
typedef struct {
    uint64_t count;
    CutSummary first[OVERVIEW_CUTS]; /* their mean revolutions and spreads are not kept */
    uint64_t flagged[OVERVIEW_CUTS][FLAG_COUNT]; /* revolutions */
    CutQuality quality[OVERVIEW_CUTS];
} Overview;

void overview_add_revolution(Overview *overview, const Revolution *revolution);
void overview_add_cut(Overview *overview, const CutSummary *cut);
/* How many cuts `first` holds. */
size_t overview_shown(const Overview *overview);
/* Those of a cut in `first`, without the ones that only its entry and exit have. */
unsigned overview_lasting_flags(const Overview *overview, size_t index);
/* Gives the largest mean force four digits, be it a micro-mill's or a face mill's. */
int overview_force_decimals(const Overview *overview);
void overview_print(const Overview *overview, const bool has_axis[AXES], FILE *out);
