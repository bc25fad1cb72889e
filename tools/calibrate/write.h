/* The results of a calibration. Write errors stay with the stream. */
#pragma once

#include "tools/calibrate/study.h"

void study_write_model(const Study *study, FILE *out);
void study_write_summary(const Study *study, FILE *out);
/* Measured and predicted force against angle. */
void study_write_curves(const Study *study, FILE *out);
void study_write_overview(const Study *study, FILE *out);
void study_write_report(const Study *study, FILE *out);
