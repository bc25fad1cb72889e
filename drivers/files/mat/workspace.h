/* The variables of a MAT file, with the fields of its structs and the items of its cells laid out
 * beside them. */
#pragma once

#include "drivers/files/common/variables.h"
#include "drivers/files/mat/library.h"

#define MAT_HEADER_BYTES 128

typedef struct {
    Variables all;
    const Matio *matio;
    const Input *input;
    mat_t *file;
    size_t root_count;
    matvar_t *roots[MAX_VARIABLES];
} Workspace;

/* Lists the variables of the Arrays' input. The workspace must be closed even if this fails. */
bool workspace_open(Workspace *workspace, Error *error);
void workspace_close(Workspace *workspace);
