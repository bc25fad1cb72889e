/* report.html of a study. */
#pragma once

#include "tools/study/study.h"

void study_write_report(const Study *study, FILE *out);
