/* Tells warnings on standard error, in the summary and in the report. Of each kind it tells the
 * first few and counts the rest, so that a thousand of one kind do not bury the only one of
 * another. */
#pragma once

#include "tools/process/account.h"
#include "tools/process/summary.h"
#include "tools/progress.h"

#define MAX_WARNING_KINDS 64

/* It starts with the pointers set and all else zero. */
struct Warnings {
    const RunInfo *run;
    Summary *summary;
    Account *account;
    Progress *progress;
    uint64_t notices, handovers;
    uint64_t events[MAX_WARNING_KINDS]; /* by EventKind */
};

/* What the reader of the recording has to say. */
void warnings_add_notice(Warnings *warnings, const char *text);
void warnings_add_event(Warnings *warnings, const Event *event);
void warnings_add_handover(Warnings *warnings, const char *format, ...) PRINTF_LIKE(2, 3);
/* Says how many were left out. */
void warnings_finish(Warnings *warnings);
