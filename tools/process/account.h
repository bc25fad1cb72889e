/* report.html: the account of a run, for a person. Its memory and size are bounded, however long
 * the recording: it shows the cuts that the overview holds, and counts the others. */
#pragma once

#include "tools/process/overview.h"

typedef struct Account Account;

/* The folder, `run` and `overview` outlive it. The overview must learn of each revolution and cut
 * before the account does. */
Account *account_create(Folder *folder, const RunInfo *run, const Overview *overview, Error *error);
void account_add_forces(Account *account, const ForceBlock *block, Pipeline *pipeline);
void account_add_revolution(Account *account, const Revolution *revolution);
void account_add_event(Account *account, const Event *event);
void account_add_warning(Account *account, const char *text);
/* `samples` counts the scans that were read. */
void account_finish(Account *account, uint64_t samples, const PipelineStatus *status);
void account_destroy(Account *account);
