/* MAT files of versions 4 to 7.3. */
#include <string.h>

#include "drivers/files/mat/version4.h"
#include "drivers/files/mat/workspace.h"

static bool mat_inspect(Arrays *arrays, Error *error)
{
    Workspace *workspace = (Workspace *)arrays;
    return workspace_open(workspace, error) && variables_inspect(&workspace->all, error);
}

static void mat_release(Arrays *arrays)
{
    Workspace *workspace = (Workspace *)arrays;
    variables_release(&workspace->all);
    workspace_close(workspace);
}

/* The text at the start is free, though nearly every writer begins it as MATLAB does. */
static bool mat_recognise(const unsigned char *head, size_t size)
{
    if (version4_element_bytes(head, size) > 0)
        return true;
    if (size < MAT_HEADER_BYTES)
        return false;
    const unsigned char *mark = head + MAT_HEADER_BYTES - 4;
    if (memcmp(head, "MATLAB", strlen("MATLAB")) == 0)
        return memcmp(mark + 2, "IM", 2) == 0 || memcmp(mark + 2, "MI", 2) == 0;
    return memcmp(mark, "\0\1IM", 4) == 0 || memcmp(mark, "\1\0MI", 4) == 0;
}

static Source *mat_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {"mat",           sizeof(Workspace), mat_inspect,
                                       variables_fetch, mat_release,       NULL};
    return arrays_open(&format, path, settings, error);
}

const Driver mat_driver = {
    .recognise = mat_recognise, .open = mat_open, .read = arrays_read, .close = arrays_close};
