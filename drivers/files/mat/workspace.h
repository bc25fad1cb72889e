/* The variables of a MAT file, with the fields of its structs laid out beside them. */
#pragma once

#include "drivers/files/common/window.h"
#include "drivers/files/mat/library.h"

#define MAX_VARIABLES 4096
#define MAT_HEADER_BYTES 128

typedef struct {
    char path[128]; /* of the struct that holds it, or empty */
    char name[64];
    matvar_t *matvar;
    const char *objection; /* why it cannot be read, or NULL for a matrix of real numbers */
    NumberType type;       /* in memory */
    uint64_t rows, columns;
    bool whole_only; /* matio would inflate it from its start for each part */
} Variable;

typedef struct {
    const Matio *matio;
    const Input *input;
    mat_t *file;
    size_t root_count, count;
    matvar_t *roots[MAX_VARIABLES];
    Variable variables[MAX_VARIABLES];
} Workspace;

/* The workspace must be zeroed before, and closed even if this fails. */
bool workspace_open(Workspace *workspace, Window *window, Error *error);
/* Reads a rectangle of a variable, column by column and in the variable's type. */
bool workspace_read(const Workspace *workspace, const Variable *variable, int start[2], int size[2],
                    void *values, Error *error);
void workspace_close(Workspace *workspace);
