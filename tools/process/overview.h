/* A short table of a recording's cuts, for a person to read. Programs read summary.json. */
#pragma once

#include "tools/process/writer.h"

#define OVERVIEW_CUTS 40

/* It starts zeroed. */
typedef struct {
    uint64_t count;
    CutSummary first[OVERVIEW_CUTS]; /* their mean revolutions and spreads are not kept */
} Overview;

void overview_add(Overview *overview, const CutSummary *cut);
void overview_print(const Overview *overview, const bool has_axis[AXES], FILE *out);
