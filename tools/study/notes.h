/* The warnings of a study. One that holds for many rows stands once, and names them all. */
#pragma once

#include <jansson.h>

#include "tools/study/data_table.h"

#define MAX_NOTES 200
#define NO_ROW SIZE_MAX

typedef struct {
    Error text;
    bool rows[MAX_TABLE_ROWS];
} Note;

/* Starts as zeros. */
typedef struct {
    size_t count;
    Note notes[MAX_NOTES];
} Notes;

/* `row` is an index into the table, or NO_ROW. */
void notes_add(Notes *notes, size_t row, const char *format, ...) PRINTF_LIKE(3, 4);
/* Adds the "warnings" of the summary.json in a folder, each after `lead`. */
void notes_add_summary(Notes *notes, size_t row, const char *lead, const json_t *summary);
/* Such as "rows 2 to 5, 9: ...". */
Error notes_sentence(const Notes *notes, size_t index, const DataTable *table);

/* The summary.json in a folder. The caller releases it. */
json_t *summary_file_read(const char *folder, Error *error);
