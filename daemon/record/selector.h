/* Decides which scans are recorded, from the mode, the trigger and the commands, and gives them to
 * the archive. The choice does not depend on how the stream is split into blocks. It belongs to the
 * recorder's thread. */
#pragma once

#include "daemon/record/archive.h"

typedef struct Selector Selector;

/* Records nothing until it has a plan. Keeps both arguments. */
Selector *selector_create(const ScanLayout *layout, Archive *archive, Error *error);
void selector_destroy(Selector *selector);

/* At most SOURCE_BLOCK_SCANS. A block with none moves on to its index, past scans that are lost. */
void selector_process(Selector *selector, const ScanBlock *block);
void selector_start(Selector *selector);
void selector_stop(Selector *selector);
/* Takes the plan over. */
void selector_apply(Selector *selector, RecordPlan *plan);
const RecordPlan *selector_plan(const Selector *selector);
