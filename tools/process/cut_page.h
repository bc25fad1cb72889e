/* A cut's page in the report. It gathers what it shows while the cut goes by, in fixed memory. */
#pragma once

#include "tools/process/writer.h"

typedef struct CutPage CutPage;

/* `run` outlives it. It serves one cut after another. */
CutPage *cut_page_create(const RunInfo *run, Error *error);
void cut_page_start(CutPage *page, uint64_t sample);
void cut_page_add_forces(CutPage *page, const ForceBlock *block, Pipeline *pipeline);
void cut_page_add_revolution(CutPage *page, const Revolution *revolution);
/* Ends the cut. `flagged` counts the revolutions that carry each flag. */
void cut_page_write(CutPage *page, const CutSummary *cut, const uint64_t flagged[FLAG_COUNT],
                    FILE *out);
void cut_page_destroy(CutPage *page);

/* Such as "Low-pass", or NULL when the sensor's ringing is left in the force. */
const char *compensation_label(const Settings *settings);
/* Such as "Fx". */
const char *force_label(size_t axis);
