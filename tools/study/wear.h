/* Tools that are run until they wear: each one's passes against cutting time, its life, and
 * Taylor's equation v T^n = C over those lives. */
#pragma once

#include "tools/study/recordings.h"

#define DEFAULT_WEAR_LIMIT_MM 0.3

typedef struct {
    ShortString name;
    size_t first, count;              /* its part of `rows` */
    double speed_m_per_min, life_min; /* NaN where not known */
} WornTool;

typedef struct {
    size_t count; /* of the lives that it rests on; 0 when there is no equation */
    double n, c;
    double n_standard_error, r_squared; /* NaN with two lives */
} TaylorFit;

/* Starts as zeros, but for the first two. */
typedef struct {
    bool asked; /* the user says that the rows are a series */
    double limit_mm;

    bool is_series;          /* and else each row is a tool */
    bool time_is_summed;     /* from the recorded cuts, as the plan has no column for it */
    const DataColumn *flank; /* may be NULL */
    double time_min[MAX_TABLE_ROWS], flank_mm[MAX_TABLE_ROWS];
    size_t rows[MAX_TABLE_ROWS]; /* tool by tool, and then by time */
    size_t tool_count;
    WornTool tools[MAX_TABLE_ROWS];
    TaylorFit taylor;
} Wear;

void wear_analyse(Wear *wear, Plan *plan, const Recordings *recordings);
/* What became of one tool of a series, in a sentence or two. */
ShortString wear_verdict(const Wear *wear, const WornTool *tool, const Recordings *recordings);
