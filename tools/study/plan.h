/* A test plan: its table, which columns are settings, and what is known of each row. Every later
 * step adds its results to the table as columns, and its doubts to the notes. */
#pragma once

#include "config/settings.h"
#include "tools/study/notes.h"

#define MAX_CHOSEN_COLUMNS 32

typedef struct {
    size_t count;
    const DataColumn *columns[MAX_CHOSEN_COLUMNS];
} ColumnList;

typedef struct {
    const DataColumn *column;
    ShortString name;
    double scale; /* from the column's unit to the setting's */
} SettingColumn;

typedef struct {
    bool excluded;      /* its cells cannot be trusted, so no analysis takes it */
    char *recording;    /* as seen from the working directory; NULL if it has none */
    const char *folder; /* of its results; NULL unless it was processed */
    uint64_t cut;       /* within the recording */
    /* Of its settings, with those that the recording carries. Zeros where they are not valid. */
    Operation operation;
    Spindle spindle;
    Material model;
} PlanRow;

typedef struct {
    const char *path;
    SettingsLayers layers; /* that lie under every row's */
    DataTable *table;
    const DataColumn *recording, *cut; /* each may be NULL */
    DataColumn *problem;               /* why a row failed */
    size_t setting_count;
    SettingColumn settings[MAX_READ_COLUMNS];
    PlanRow rows[MAX_TABLE_ROWS];
    Notes notes;
    bool incomplete; /* an analysis that was asked for failed, as a note says */
} Plan;

/* The layers of one row, which point into this. */
typedef struct {
    SettingsLayers layers;
    size_t borrowed; /* the first assignments are the plan's */
} RowLayers;

/* `sheet` and `meanings` are the values of --sheet and --read-as, or NULL. */
Plan *plan_read(const char *path, const char *sheet, const char *meanings,
                const SettingsLayers *layers, Error *error);
void plan_destroy(Plan *plan);

bool plan_row_layers(const Plan *plan, size_t row, RowLayers *out, Error *error);
void row_layers_release(RowLayers *layers);
void plan_take_settings(Plan *plan, size_t row, const Settings *settings);
/* Gives the reason why a row has no results. It fails only for lack of memory. */
bool plan_fail_row(Plan *plan, size_t row, const char *reason, Error *error);
size_t plan_failed_rows(const Plan *plan);
/* Such as "row 7 (slot.bin)". */
ShortString plan_row_name(const Plan *plan, size_t row);

/* Takes the next item off a list with commas, which is NULL after the last. */
ShortString list_next_item(const char **list);
/* The columns that an option names, with commas between them. `names` may be NULL. */
bool plan_choose(const Plan *plan, const char *option, const char *names, ColumnList *list,
                 Error *error);
/* The settings that the plan varies on purpose, which the run-out is not. */
ColumnList plan_varied_settings(const Plan *plan);
/* NaN, and a note, where the cell holds something else. */
double plan_number(Plan *plan, const DataColumn *column, size_t row);
