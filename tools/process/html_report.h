/* report.html: the report of a run, for a person. Its memory and size are bounded, however long
 * the recording: it shows the cuts that the overview holds, and counts the others. */
#pragma once

#include "tools/process/overview.h"

typedef struct HtmlReport HtmlReport;

/* The folder, `run` and `overview` outlive it. The overview must learn of each revolution and cut
 * before the report does. */
HtmlReport *html_report_create(Folder *folder, const RunInfo *run, const Overview *overview,
                               Error *error);
void html_report_add_forces(HtmlReport *report, const ForceBlock *block, Pipeline *pipeline);
void html_report_add_revolution(HtmlReport *report, const Revolution *revolution);
void html_report_add_event(HtmlReport *report, const Event *event);
void html_report_add_warning(HtmlReport *report, const char *text);
/* `samples` counts the scans that were read. */
void html_report_finish(HtmlReport *report, uint64_t samples, const PipelineStatus *status);
void html_report_destroy(HtmlReport *report);
