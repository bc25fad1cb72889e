/* The main effects and two-factor interactions in one response, by least squares. A numeric factor
 * is coded from -1 to 1 over its range. One of text, and any block, has sum-to-zero contrasts. */
#pragma once

#include "dsp/statistics/hypothesis.h"
#include "dsp/statistics/regression.h"
#include "tools/study/plan.h"

#define MAX_FACTORS 20 /* with the blocks */
#define MAX_LEVELS 48
#define MAX_TERMS 256

typedef struct {
    ColumnList blocks, factors;
    bool main_effects_only;
    bool squares; /* of the numeric factors with over two levels */
} EffectsModel;

typedef struct {
    const DataColumn *column;
    bool is_block, categorical;
    /* The distinct values in order. A numeric factor may have more than are counted. */
    size_t level_count;
    const char *level_names[MAX_LEVELS];
    double low, high;
    double *values; /* of each test: the number, or the index of the level */
} Factor;

/* A column of the design. */
typedef struct {
    ShortString name; /* "a", "a*b", "a*a", or with one level of several "a[x]" */
    size_t order;     /* 0 for the intercept, 1 or 2 */
    size_t factors[2], contrasts[2];
    double p;       /* NaN where the plan cannot support one */
    double joint_p; /* of all columns of these factors together; `p` if it is the only one */
} Term;

typedef struct {
    const DataColumn *response;
    size_t count;             /* of the tests that have the response and every factor */
    double y[MAX_TABLE_ROWS]; /* of those */
    size_t rows[MAX_TABLE_ROWS];
    size_t factor_count, term_count;
    Factor factors[MAX_FACTORS];
    Term terms[MAX_TERMS]; /* the intercept first; as the regression's columns */
    Regression *regression;
    double sorted_residuals[MAX_TABLE_ROWS];
    TestResult normality;
} Effects;

/* Notes what the plan cannot support. */
Effects *effects_create(Plan *plan, const EffectsModel *model, const DataColumn *response,
                        Error *error);
void effects_destroy(Effects *effects);

/* Whether the plan cannot tell the two terms apart. */
bool effects_are_aliased(const Effects *effects, size_t one, size_t other);
/* The names of all that are aliased with this one; empty for none. */
ShortString effects_aliases(const Effects *effects, size_t term);
/* The fitted response at a value of each factor. NaN stands for its centre. */
double effects_predict(const Effects *effects, const double values[MAX_FACTORS]);
