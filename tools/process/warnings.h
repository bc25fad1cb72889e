/* Tells warnings on standard error, in the summary and in the report. Of each kind it tells the
 * first few and counts the rest, so that a thousand of one kind do not bury the only one of
 * another. */
#pragma once

#include "tools/common/progress.h"
#include "tools/process/html_report.h"
#include "tools/process/summary.h"

#define MAX_WARNING_KINDS 64
#define MAX_EARLY_WARNINGS (MAX_CHANNELS + 8)

/* It starts zeroed, but for `run` and `progress`. */
struct Warnings {
    const RunInfo *run;
    Summary *summary;
    HtmlReport *report;
    Progress *progress;
    uint64_t notices, handovers;
    uint64_t events[MAX_WARNING_KINDS]; /* by EventKind */
    size_t early_count;
    char early[MAX_EARLY_WARNINGS][1024];
};

/* Keeps back what is logged as the settings and the recording are opened, each text once. */
void warnings_hold(Warnings *warnings);
/* Tells those. Without `summary` and `report`, on standard error alone. */
void warnings_tell_held(Warnings *warnings);

/* What the reader of the recording has to say. */
void warnings_add_notice(Warnings *warnings, const char *text);
void warnings_add_event(Warnings *warnings, const Event *event);
void warnings_add_handover(Warnings *warnings, const char *format, ...) PRINTF_LIKE(2, 3);
/* Says how many were left out. */
void warnings_finish(Warnings *warnings);
