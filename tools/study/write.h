/* The results of a study for programs, and for the terminal. Write errors stay with the stream. */
#pragma once

#include "tools/study/study.h"

void study_write_results(const Study *study, FILE *out);
void study_write_effects(const Study *study, FILE *out);
void study_write_summary(const Study *study, FILE *out);
void study_write_overview(const Study *study, FILE *out);
