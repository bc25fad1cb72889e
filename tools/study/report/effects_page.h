/* The page of one response: its terms, its plots of effects, and its residuals. */
#pragma once

#include "tools/study/effects.h"

void effects_page_write(const Effects *effects, const DataTable *table, FILE *out);
