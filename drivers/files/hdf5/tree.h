/* The data sets of an HDF5 file as variables, with the fields of its tables and those attributes
 * that bear on them. Links to other files are not followed. */
#pragma once

#include "drivers/files/common/variables.h"
#include "drivers/files/hdf5/library.h"

/* Where a variable's values are. */
typedef struct {
    char *data_set;    /* NULL for an attribute */
    double number;     /* of an attribute */
    char *field;       /* of a table, or NULL */
    int rank, axes[2]; /* the data set's axes that the variable's rows and columns are, or -1 */
    size_t cache_bytes;
    hid_t open; /* 0 until it is read */
} Hdf5Leaf;

typedef struct {
    Variables all;
    const Hdf5Library *h5;
    hid_t file;
    Hdf5Leaf leaves[MAX_VARIABLES];
} Hdf5Tree;

/* Lists the variables of the Arrays' input. The tree must be closed even if this fails. */
bool tree_open(Hdf5Tree *tree, Error *error);
void tree_close(Hdf5Tree *tree);
