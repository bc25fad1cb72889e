#include "drivers/files/hdf5/library.h"

_Static_assert(sizeof HDF5_SONAME > 1, "HDF5 was not found: install libhdf5-dev");

const Hdf5Library *hdf5_load(Error *error)
{
    static Hdf5Library h5;
    static const char *const names[] = {HDF5_SYMBOLS(SYMBOL_NAME) NULL};
    if (!shared_library_load(HDF5_SONAME, names, &h5, error))
        return NULL;
    h5.H5open();
    h5.H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    return &h5;
}
