#include "drivers/files/mat/library.h"

#include "base/lines.h"

_Static_assert(sizeof MATIO_SONAME > 1, "matio was not found: install libmatio-dev");

static char complaint[200];
static bool complained;

static void keep_complaint(int level, char *message)
{
    if (complained || !(level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL)))
        return;
    text_copy_label(complaint, sizeof complaint, message);
    complained = true;
}

const char *matio_take_complaint(void)
{
    bool pending = complained;
    complained = false;
    return pending ? complaint : NULL;
}

const Matio *matio_load(Error *error)
{
    static Matio matio;
    static const char *const names[] = {MATIO_FUNCTIONS(SYMBOL_NAME) NULL};
    if (!shared_library_load(MATIO_SONAME, names, &matio, error))
        return NULL;
    matio.Mat_LogInitFunc("dyno", keep_complaint);
    complained = false;
    return &matio;
}
