/* One run of dyno study: the plan, and all that is concluded from it. */
#pragma once

#include "tools/study/effects.h"
#include "tools/study/laws.h"
#include "tools/study/loads.h"
#include "tools/study/wear.h"

/* What the command line asks for. Each list has commas between its items, and may be NULL. */
typedef struct {
    const char *plan, *sheet;
    JobRequest job; /* the settings, the folder, and how each recording is processed */
    const char *meanings, *factors, *blocks, *responses, *laws;
    bool main_effects_only, squares, series;
    double band_hz, wear_limit_mm;
} StudyRequest;

typedef struct {
    const StudyRequest *request;
    Plan *plan;
    Recordings recordings;
    CutLoads loads;
    LawComparison laws;
    Wear wear;
    EffectsModel model;
    ColumnList responses;
    size_t effects_count;
    Effects *effects[MAX_CHOSEN_COLUMNS];
} Study;

/* Reads the plan and checks the request against it. It writes nothing. */
Study *study_create(const StudyRequest *request, Error *error);
/* Writes the subfolders of the recordings and the laws. What fails for one row or one analysis is
 * noted in the plan, and is no failure here. */
bool study_process(Study *study, Error *error);
void study_destroy(Study *study);
