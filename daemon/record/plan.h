/* One set of settings as the recorder needs it. All that can be refused or allocated is done here,
 * before the recorder's thread takes the plan over. */
#pragma once

#include "base/ring.h"
#include "config/settings.h"

typedef struct {
    bool active; /* without a folder, nothing below is set */
    char folder[SETTING_TEXT_SIZE];
    RecordMode mode;                         /* RECORD_DEFAULT only when not active */
    Channel trigger;                         /* in that mode */
    uint64_t before, after, split, debounce; /* in scans */
    char *settings;                          /* for the captures to carry */
    Ring *history; /* with room for `before`, `debounce` and a source's block */
} RecordPlan;

/* Does not touch the disk. */
RecordPlan *record_plan_create(const Settings *settings, const ScanLayout *layout, Error *error);
const char *record_plan_mode_name(const RecordPlan *plan);
void record_plan_destroy(RecordPlan *plan);
