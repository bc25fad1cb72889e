/* The HDF5 library, loaded on first use. It is not thread-safe. */
#pragma once

#include <hdf5.h>

#include "drivers/shared_library.h"

/* clang-format off */
#define HDF5_SYMBOLS(X) \
    X(H5open) X(H5free_memory) X(H5Eset_auto2) X(H5Fopen) X(H5Lvisit) \
    X(H5Oopen) X(H5Iget_type) X(H5Idec_ref) \
    X(H5Aiterate2) X(H5Aopen) X(H5Aget_type) X(H5Aget_space) X(H5Aread) \
    X(H5Dopen2) X(H5Dget_type) X(H5Dget_space) X(H5Dget_create_plist) X(H5Dget_num_chunks) \
    X(H5Dget_storage_size) X(H5Dread) \
    X(H5Pcreate) X(H5Pset_chunk_cache) X(H5Pget_layout) X(H5Pget_chunk) X(H5Pget_external_count) \
    X(H5Pget_nfilters) X(H5Pget_filter2) X(H5Zfilter_avail) \
    X(H5Screate_simple) X(H5Sget_simple_extent_dims) X(H5Sget_simple_extent_npoints) \
    X(H5Sselect_hyperslab) \
    X(H5Tcreate) X(H5Tinsert) X(H5Tget_class) X(H5Tget_size) X(H5Tget_sign) X(H5Tis_variable_str) \
    X(H5Tget_nmembers) X(H5Tget_member_name) X(H5Tget_member_type) \
    X(H5T_NATIVE_DOUBLE_g) X(H5P_CLS_DATASET_ACCESS_ID_g)
/* clang-format on */

typedef struct {
    HDF5_SYMBOLS(SYMBOL_POINTER)
} Hdf5Library;

const Hdf5Library *hdf5_load(Error *error);
