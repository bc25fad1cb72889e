/* Plain HDF5 files, as h5py, PyTables and many loggers write them. */
#include <string.h>

#include "drivers/files/common/contents.h"
#include "drivers/files/hdf5/tree.h"

#define MARK "\x89HDF\r\n\x1a\n"
#define LEAST_USER_BLOCK_BYTES 512

static hid_t open_data_set(const Hdf5Tree *tree, const Hdf5Leaf *leaf)
{
    const Hdf5Library *h5 = tree->h5;
    hid_t access = h5->H5Pcreate(*h5->H5P_CLS_DATASET_ACCESS_ID_g);
    h5->H5Pset_chunk_cache(access, H5D_CHUNK_CACHE_NSLOTS_DEFAULT, leaf->cache_bytes,
                           H5D_CHUNK_CACHE_W0_DEFAULT);
    hid_t data_set = h5->H5Dopen2(tree->file, leaf->data_set, access);
    h5->H5Idec_ref(access);
    return data_set;
}

static bool read_rectangle(Variables *all, const Variable *variable, const uint64_t first[2],
                           const uint64_t counts[2], void *values, Error *error)
{
    const Hdf5Tree *tree = (Hdf5Tree *)all;
    const Hdf5Library *h5 = tree->h5;
    Hdf5Leaf *leaf = variable->handle;
    if (!leaf->data_set) {
        memcpy(values, &leaf->number, sizeof leaf->number);
        return true;
    }
    leaf->open = leaf->open ? leaf->open : open_data_set(tree, leaf);
    hsize_t start[H5S_MAX_RANK] = {0}, size[H5S_MAX_RANK];
    for (int axis = 0; axis < H5S_MAX_RANK; axis++)
        size[axis] = 1;
    for (size_t i = 0; i < 2 && leaf->axes[i] >= 0; i++) {
        start[leaf->axes[i]] = first[i];
        size[leaf->axes[i]] = counts[i];
    }
    hid_t type = *h5->H5T_NATIVE_DOUBLE_g, record = h5->H5Tcreate(H5T_COMPOUND, sizeof(double));
    if (leaf->field)
        h5->H5Tinsert(record, leaf->field, 0, type);
    hid_t space = h5->H5Dget_space(leaf->open),
          memory = h5->H5Screate_simple(leaf->rank, size, NULL);
    bool good = (leaf->rank == 0 ||
                 h5->H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, size, NULL) >= 0) &&
                h5->H5Dread(leaf->open, leaf->field ? record : type, memory, space, H5P_DEFAULT,
                            values) >= 0;
    h5->H5Idec_ref(memory);
    h5->H5Idec_ref(space);
    h5->H5Idec_ref(record);
    return good || error_set(error, "%s is damaged: the values of %s cannot be read",
                             all->arrays.name, variable->name);
}

/* If two paths differ in one name alone, the length of the first up to the end of that; else 0. */
static size_t twin_length(const char *path, const char *other)
{
    size_t same = 0;
    while (path[same] && path[same] == other[same])
        same++;
    const char *rest = strchrnul(path + same, '/');
    bool twins =
        *other && path[same] != other[same] && strcmp(rest, strchrnul(other + same, '/')) == 0;
    return twins ? (size_t)(rest - path) : 0;
}

/* Groups are runs if they hold signals of the same name, and more than one channel each. */
static void find_runs(Variables *all)
{
    Variable *end = all->variables + all->count;
    for (Variable *v = all->variables; v < end; v++) {
        if (v->run[0] || !variable_channels(v))
            continue;
        size_t length = 0, channels = 0;
        for (const Variable *other = all->variables; other < end && !length; other++)
            length = strcmp(v->name, other->name) == 0 ? twin_length(v->path, other->path) : 0;
        char run[sizeof v->run] = "";
        memcpy(run, v->path, length);
        for (const Variable *other = all->variables; other < end && length; other++)
            channels += contents_is_within(other->path, run) ? variable_channels(other) : 0;
        for (Variable *other = all->variables; other < end && channels > 1; other++)
            if (contents_is_within(other->path, run))
                memcpy(other->run, run, sizeof run);
    }
}

static bool hdf5_inspect(Arrays *arrays, Error *error)
{
    Hdf5Tree *tree = (Hdf5Tree *)arrays;
    tree->all.joint = '/';
    tree->all.transposed = true;
    tree->all.read = read_rectangle;
    if (!tree_open(tree, error))
        return false;
    find_runs(&tree->all);
    return variables_inspect(&tree->all, error);
}

static void hdf5_release(Arrays *arrays)
{
    Hdf5Tree *tree = (Hdf5Tree *)arrays;
    variables_release(&tree->all);
    tree_close(tree);
}

/* The mark may follow a block that is the user's own. */
static bool hdf5_recognise(const unsigned char *head, size_t size)
{
    for (size_t at = 0; at + strlen(MARK) <= size; at = at ? 2 * at : LEAST_USER_BLOCK_BYTES)
        if (memcmp(head + at, MARK, strlen(MARK)) == 0)
            return true;
    return false;
}

static Source *hdf5_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {"hdf5",          sizeof(Hdf5Tree), hdf5_inspect,
                                       variables_fetch, hdf5_release,     NULL};
    return arrays_open(&format, path, settings, error);
}

const Driver hdf5_driver = {
    .recognise = hdf5_recognise, .open = hdf5_open, .read = arrays_read, .close = arrays_close};
