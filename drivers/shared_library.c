#include "drivers/shared_library.h"

#include <dlfcn.h>
#include <string.h>

bool shared_library_load(const char *soname, const char *const *names, void *table, Error *error)
{
    void *library = dlopen(soname, RTLD_LAZY);
    for (size_t i = 0; names[i]; i++) {
        void *symbol = library ? dlsym(library, names[i]) : NULL;
        if (!symbol)
            return error_set(error, "the library %s is needed: install it (%s)", soname, dlerror());
        memcpy((char *)table + i * sizeof symbol, &symbol, sizeof symbol);
    }
    return true;
}
