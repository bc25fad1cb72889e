/* The results of a calibration. */
#pragma once

#include "tools/calibrate/law_fit.h"
#include "tools/common/folder.h"

void law_fit_claim_files(Folder *folder);
/* Writes and commits them. */
bool law_fit_write_files(const LawFit *law_fit, Folder *folder, Error *error);
void law_fit_write_overview(const LawFit *law_fit, FILE *out);
