/* Reads a recording to its end, and notes what it holds and what it lacks. */
#pragma once

#include "drivers/files/capture/capture.h"

typedef struct {
    double min, max; /* calibrated; not finite when the column has no value */
    uint64_t clipped, missing;
} ColumnSurvey;

/* Starts as zeros. */
typedef struct {
    uint64_t samples; /* that are intact */
    uint64_t length;  /* with those that are known to be lost */
    ColumnSurvey columns[MAX_COLUMNS];
    Loss *losses; /* in order */
    size_t loss_count, loss_capacity;
} Survey;

/* Sees each block, and may fail the survey. */
typedef struct {
    void *context;
    bool (*take)(void *context, const ScanBlock *block, Error *error);
} SurveyVisitor;

/* Shows progress, and the source's warnings. `visitor` may be NULL. */
bool survey_take(Survey *survey, Source *source, const SurveyVisitor *visitor, Error *error);
void survey_release(Survey *survey);
