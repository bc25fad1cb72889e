/* Processes the plan's recordings, unless their results still hold, and joins each row's cut to the
 * table. */
#pragma once

#include "tools/common/parallel.h"
#include "tools/process/batch.h"
#include "tools/study/plan.h"

/* The columns that are joined. From the first force to the resultant, they are the default
 * responses. */
typedef enum {
    JOINED_MEAN_X,
    JOINED_PEAK_X = JOINED_MEAN_X + AXES,
    JOINED_RESULTANT = JOINED_PEAK_X + AXES,
    JOINED_SMALLEST_TOOTH,
    JOINED_RPM,
    JOINED_DURATION,
    JOINED_CUT,
    JOINED_FLAGS,
    JOINED_FOLDER,
    JOINED_COUNT,
} Joined;

/* Starts as zeros. The plan's rows borrow its folders. */
typedef struct {
    DataColumn *joined[JOINED_COUNT]; /* all NULL for a plan without recordings */
    size_t processed, reused;
    char *folders[MAX_TABLE_ROWS];
} Recordings;

/* Adds the columns, still empty, so that they can be chosen before the work starts. */
bool recordings_add_columns(Recordings *recordings, Plan *plan, Error *error);
/* Of `common`, the folder, the format and the switches count. A row that fails is no failure. */
bool recordings_process(Recordings *recordings, Plan *plan, const JobRequest *common, Error *error);
void recordings_release(Recordings *recordings);

/* Runs tasks that each write a folder within `folder`/`name`. */
bool subfolders_run(const char *folder, const char *name, const TaskList *tasks, Error *error);
/* Whether an earlier row has the same cut of the same file. */
bool recordings_repeats_cut(const Plan *plan, size_t row);
