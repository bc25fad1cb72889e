/* What the parts of a study's report share. */
#pragma once

#include "tools/common/report/plot.h"
#include "tools/common/report/report.h"
#include "tools/study/plan.h"

#define PALETTE_SIZE 6

/* Colours that tell series apart. */
extern const Colour palette[PALETTE_SIZE];

/* A column's name for the eye: feed_per_tooth_um gives "Feed per tooth (µm)". One that has spaces
 * or capitals stays as it is. */
ShortString column_label(const DataColumn *column);
ShortString p_value_text(double p);
/* A table of these columns, for these rows of the plan. A wide one comes in parts. */
void report_rows(FILE *out, const Plan *plan, const DataColumn *const *columns, size_t column_count,
                 const size_t *rows, size_t row_count);
