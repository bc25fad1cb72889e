#include "drivers/files/mat/library.h"

#include <dlfcn.h>
#include <string.h>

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
    /* It is never closed, since HDF5 cleans up at exit. */
    void *library = dlopen(MATIO_SONAME, RTLD_LAZY);
    bool found = library != NULL;
#define FIND(name) found = found && (matio.name = (__typeof__(name) *)dlsym(library, #name));
    MATIO_FUNCTIONS(FIND)
#undef FIND
    if (!found) {
        error_set(error, "MAT files need the library matio: install it (%s)", dlerror());
        return NULL;
    }
    matio.Mat_LogInitFunc("dyno", keep_complaint);
    complained = false;
    return &matio;
}
