#include "drivers/files/hdf5/library.h"

#include <dlfcn.h>

_Static_assert(sizeof HDF5_SONAME > 1, "HDF5 was not found: install libhdf5-dev");

const Hdf5Library *hdf5_load(Error *error)
{
    static Hdf5Library h5;
    /* It is never closed, since it cleans up at exit. */
    void *library = dlopen(HDF5_SONAME, RTLD_LAZY);
    bool found = library != NULL;
#define FIND(name) found = found && (h5.name = (__typeof__(name) *)dlsym(library, #name));
    HDF5_SYMBOLS(FIND)
#undef FIND
    if (!found) {
        error_set(error, "HDF5 files need the library HDF5: install it (%s)", dlerror());
        return NULL;
    }
    h5.H5open();
    h5.H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    return &h5;
}
