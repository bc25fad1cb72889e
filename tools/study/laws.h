/* Calibrates force laws on the plan's cuts, and compares them by their errors on left-out cuts. */
#pragma once

#include "dsp/statistics/hypothesis.h"
#include "tools/study/plan.h"

#define MAX_LAWS 8
#define LAWS_FOLDER "laws"

typedef struct {
    Material material;
    double uncertainty[MAX_COEFFICIENTS];
    bool determined[MAX_COEFFICIENTS];
    DataColumn *left_out; /* each row's misfit under the law of the other cuts */
    bool fitted;
    double mean_misfit, mean_left_out;
    TestResult against_best; /* paired, of the left-out misfits; p is Bonferroni's */
} LawResult;

/* Starts as zeros. */
typedef struct {
    size_t count, cut_count;
    LawResult laws[MAX_LAWS];
    const LawResult *best; /* NULL unless some law was tried on left-out cuts */
} LawComparison;

/* Takes the value of --law, which may be NULL, and adds a column for each law. */
bool laws_choose(LawComparison *comparison, Plan *plan, const char *names, Error *error);
/* Each law gets a folder as of dyno calibrate, unless the one that is there still holds. */
bool laws_compare(LawComparison *comparison, Plan *plan, const char *folder, double band_hz,
                  bool overwrite, Error *error);
/* Which law is the best, and whether that is beyond chance. There must be a best one. */
ShortString laws_verdict(const LawComparison *comparison);
