/* Tells warnings on standard error and in the summary. Of each kind it tells the first few and
 * counts the rest, so that a thousand of one kind do not bury the only one of another. */
#pragma once

#include "tools/process/summary.h"
#include "tools/progress.h"

#define MAX_WARNING_KINDS 64

/* It starts with the two pointers set and all else zero. */
typedef struct {
    Summary *summary;
    Progress *progress;
    uint64_t notices;
    uint64_t events[MAX_WARNING_KINDS]; /* by EventKind */
} Warnings;

/* What the reader of the recording has to say. */
void warnings_add_notice(Warnings *warnings, const char *text);
void warnings_add_event(Warnings *warnings, const Event *event);
/* Says how many were left out. */
void warnings_finish(Warnings *warnings);
