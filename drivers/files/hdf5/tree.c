/* HDF5 passes a failure on: a call that is given a failed identifier fails too. So only the last
 * call of a series is checked. */
#include "drivers/files/hdf5/tree.h"

#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "drivers/files/common/cells.h"
#include "drivers/files/common/decimal.h"
#include "drivers/files/common/tags.h"

#define MAX_LENGTH (UINT64_C(1) << 40)
#define MAX_TEXT_BYTES 256
#define READ_ONLY 0u /* H5F_ACC_RDONLY calls the library */

/* An object whose attributes are being listed. */
typedef struct {
    Hdf5Tree *tree;
    const char *path;
    Variable *model; /* takes the unit and the scale; NULL for a group or a table */
} Attributes;

static NumberType number_type(const Hdf5Library *h5, hid_t type)
{
    H5T_class_t class = h5->H5Tget_class(type);
    size_t size = h5->H5Tget_size(type);
    if ((class != H5T_FLOAT && class != H5T_INTEGER) || size > sizeof(double))
        return (NumberType){0};
    char kind = (char)(class == H5T_FLOAT                      ? 'f'
                       : h5->H5Tget_sign(type) == H5T_SGN_NONE ? 'u'
                                                               : 'i');
    return (NumberType){kind, (unsigned char)size, false};
}

/* Takes over `leaf`. */
static bool add_variable(Hdf5Tree *tree, const char *path, const char *name, const Variable *model,
                         Hdf5Leaf leaf)
{
    Variable *variable = variables_add(&tree->all, path, name);
    if (!variable) {
        free(leaf.data_set);
        free(leaf.field);
        return false;
    }
    Variable named = *variable;
    *variable = *model;
    memcpy(variable->path, named.path, sizeof named.path);
    memcpy(variable->name, named.name, sizeof named.name);
    variable->read_type = (NumberType){'f', sizeof(double), __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
    tree->leaves[tree->all.count - 1] = leaf;
    variable->handle = &tree->leaves[tree->all.count - 1];
    return true;
}

/* Of an attribute or a data set. Empty if it holds no texts, or too many. */
static ShortString read_texts(const Hdf5Library *h5, hid_t object, bool is_attribute)
{
    hid_t type = is_attribute ? h5->H5Aget_type(object) : h5->H5Dget_type(object);
    hid_t space = is_attribute ? h5->H5Aget_space(object) : h5->H5Dget_space(object);
    hssize_t count = h5->H5Sget_simple_extent_npoints(space);
    size_t size = h5->H5Tget_size(type);
    bool allocates = h5->H5Tis_variable_str(type) > 0;
    union {
        char fixed[MAX_COLUMNS * MAX_TEXT_BYTES], *allocated[MAX_COLUMNS];
    } items = {{0}};
    ShortString list = {""};
    bool good =
        h5->H5Tget_class(type) == H5T_STRING && count <= MAX_COLUMNS && size <= MAX_TEXT_BYTES &&
        (is_attribute ? h5->H5Aread(object, type, &items)
                      : h5->H5Dread(object, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, &items)) >= 0;
    for (hssize_t i = 0; good && i < count; i++) {
        const char *item = allocates ? items.allocated[i] : items.fixed + (size_t)i * size;
        variable_add_item(&list, item ? item : "", allocates ? MAX_TEXT_BYTES : size);
        if (allocates)
            h5->H5free_memory(items.allocated[i]);
    }
    h5->H5Idec_ref(space);
    h5->H5Idec_ref(type);
    return list;
}

/* A number may be written as text, and then with its unit, as in "10 kHz". */
static bool read_number(const Hdf5Library *h5, hid_t attribute, Variable *scalar, double *number)
{
    hid_t type = h5->H5Aget_type(attribute), space = h5->H5Aget_space(attribute);
    bool lone = h5->H5Sget_simple_extent_npoints(space) == 1;
    scalar->type = number_type(h5, type);
    h5->H5Idec_ref(space);
    h5->H5Idec_ref(type);
    if (!lone || scalar->type.kind)
        return lone && h5->H5Aread(attribute, *h5->H5T_NATIVE_DOUBLE_g, number) >= 0;
    Decimal decimal;
    const char *rest = decimal_read(scalar->text.text, '.', &decimal);
    if (!rest)
        return false;
    Cell unit = cell_of(rest);
    snprintf(scalar->unit, sizeof scalar->unit, "%.*s", unit.length, unit.text);
    *number = decimal.value;
    return true;
}

/* Returns whether the attribute is one that describes its data set's values. */
static bool describe_values(Variable *model, Cell name, const ShortString *text,
                            const double *number)
{
    const char *tab = strchr(text->text, '\t');
    if (number && cell_is_one_of(name, "scale_factor|")) {
        model->scale = *number;
    } else if (number && cell_is_one_of(name, "add_offset|")) {
        model->offset = *number;
        model->scale += model->scale == 0;
    } else if (number && cell_is_one_of(name, "_fillvalue|missing_value|")) {
        model->fill = *number;
        model->has_fill = true;
    } else if (tab && !tab[1] && cell_is_one_of(name, "unit|units|unit_string|")) {
        text_copy_label(model->unit, sizeof model->unit,
                        short_string_of("%.*s", (int)(tab - text->text), text->text).text);
    } else {
        return false;
    }
    return true;
}

static bool may_scale(const char *name)
{
    static const char *const parts[] = {"scale",  "scaling",    "gain",  "sensitiv", "slope",
                                        "offset", "conver",     "calib", "factor",   "multipl",
                                        "coeff",  "resolution", "lsb",   "_per_"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (strcasestr(name, parts[i]))
            return true;
    return false;
}

static herr_t visit_attribute(hid_t object, const char *name, const H5A_info_t *info, void *context)
{
    (void)info;
    const Attributes *owner = context;
    const Hdf5Library *h5 = owner->tree->h5;
    hid_t attribute = h5->H5Aopen(object, name, H5P_DEFAULT);
    Variable scalar = {.rows = 1, .columns = 1, .text = read_texts(h5, attribute, true)};
    double number = 0;
    bool numeric = read_number(h5, attribute, &scalar, &number);
    h5->H5Idec_ref(attribute);

    TagKind kind = tag_of(name).kind;
    if (owner->model &&
        describe_values(owner->model, cell_of(name), &scalar.text, numeric ? &number : NULL))
        return 0;
    if (kind == TAG_UNIT || (kind == TAG_OTHER && numeric && may_scale(name)))
        scalar.objection = "an attribute, by which no value is scaled";
    else if (kind == TAG_LABELS && scalar.text.text[0])
        scalar.objection = "an attribute that does not name each column";
    else if (kind == TAG_OTHER || !numeric)
        return 0;
    scalar.incidental = !scalar.objection;
    return add_variable(owner->tree, owner->path, name, &scalar, (Hdf5Leaf){.number = number}) ? 0
                                                                                               : -1;
}

static bool add_attributes(Hdf5Tree *tree, hid_t object, const char *path, Variable *model)
{
    return tree->h5->H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, NULL, visit_attribute,
                                 &(Attributes){tree, path, model}) >= 0;
}

/* Sides of 1 do not count. HDF5's last axis runs fastest, as a variable's rows do. */
static const char *take_shape(const hsize_t *sides, Variable *model, Hdf5Leaf *leaf)
{
    model->rows = model->columns = 1;
    leaf->axes[0] = leaf->axes[1] = -1;
    size_t count = 0;
    for (int axis = leaf->rank; axis-- > 0;) {
        if (sides[axis] == 0 || sides[axis] > MAX_LENGTH)
            return sides[axis] ? "too long" : "empty";
        if (sides[axis] > 1 && count == COUNT_OF(leaf->axes))
            return "more than two dimensions";
        if (sides[axis] > 1) {
            leaf->axes[count] = axis;
            *(count++ ? &model->columns : &model->rows) = sides[axis];
        }
    }
    return NULL;
}

/* HDF5 would make up the values that were never written. Also sizes the cache to hold the chunks
 * of one stretch of time, so that none is inflated twice. */
static const char *check_chunks(const Hdf5Library *h5, hid_t data_set, hid_t space, hid_t creation,
                                const hsize_t *sides, Hdf5Leaf *leaf)
{
    hsize_t chunk[H5S_MAX_RANK], stored = 0;
    if (h5->H5Pget_chunk(creation, H5S_MAX_RANK, chunk) != leaf->rank)
        return "damaged";
    double needed = 1, most = 1;
    for (int axis = 0; axis < leaf->rank; axis++) {
        hsize_t count = (sides[axis] - 1) / MAX(chunk[axis], 1) + 1;
        needed *= (double)count;
        most = MAX(most, (double)count);
        leaf->cache_bytes *= chunk[axis];
    }
    leaf->cache_bytes *= 2 * (size_t)MIN(needed / most, MAX_COLUMNS);
    for (int i = 0; i < h5->H5Pget_nfilters(creation); i++)
        if (h5->H5Zfilter_avail(
                h5->H5Pget_filter2(creation, (unsigned)i, NULL, NULL, NULL, 0, NULL, NULL)) <= 0)
            return "compressed by a filter that is not installed, such as LZF or Blosc: use gzip";
    return h5->H5Dget_num_chunks(data_set, space, &stored) < 0 || (double)stored < needed
               ? "not all written"
               : NULL;
}

static const char *check_storage(const Hdf5Library *h5, hid_t data_set, Variable *model,
                                 Hdf5Leaf *leaf)
{
    hsize_t sides[H5S_MAX_RANK];
    hid_t space = h5->H5Dget_space(data_set), creation = h5->H5Dget_create_plist(data_set);
    H5D_layout_t layout = h5->H5Pget_layout(creation);
    const char *objection = NULL;
    if (layout == H5D_VIRTUAL || h5->H5Pget_external_count(creation) > 0)
        objection = "stored in other files";
    else if ((leaf->rank = h5->H5Sget_simple_extent_dims(space, sides, NULL)) < 0)
        objection = "damaged";
    else if (!(objection = take_shape(sides, model, leaf)))
        objection = layout == H5D_CHUNKED ? check_chunks(h5, data_set, space, creation, sides, leaf)
                    : h5->H5Dget_storage_size(data_set) == 0 ? "never written"
                                                             : NULL;
    h5->H5Idec_ref(creation);
    h5->H5Idec_ref(space);
    return objection;
}

/* `field` is NULL unless the data set is a table. */
static bool add_values(Hdf5Tree *tree, const char *path, const char *field, hid_t type,
                       Variable model, Hdf5Leaf leaf)
{
    model.type = number_type(tree->h5, type);
    if (!model.objection && !model.type.kind)
        model.objection = "not real numbers";
    model.incidental =
        tree->h5->H5Tget_class(type) == H5T_STRING && model.rows == 1 && !strcasestr(path, "unit");
    leaf.data_set = strdup(path);
    leaf.field = field ? strdup(field) : NULL;
    if (!leaf.data_set || (field && !leaf.field))
        model.objection = "out of memory";
    if (field)
        return add_variable(tree, path, field, &model, leaf);
    const char *slash = strrchr(path, '/');
    return add_variable(tree, short_string_of("%.*s", slash ? (int)(slash - path) : 0, path).text,
                        slash ? slash + 1 : path, &model, leaf);
}

static bool add_data_set(Hdf5Tree *tree, hid_t data_set, const char *path)
{
    const Hdf5Library *h5 = tree->h5;
    hid_t type = h5->H5Dget_type(data_set);
    bool is_table = h5->H5Tget_class(type) == H5T_COMPOUND;
    Variable model = {0};
    Hdf5Leaf leaf = {.cache_bytes = h5->H5Tget_size(type)};
    model.objection = check_storage(h5, data_set, &model, &leaf);
    if (!model.objection &&
        tag_of(strrchr(path, '/') ? strrchr(path, '/') + 1 : path).kind >= TAG_UNIT)
        model.text = read_texts(h5, data_set, false);
    /* A table's unit could be that of any of its fields. */
    bool good = add_attributes(tree, data_set, path, is_table ? NULL : &model) &&
                (is_table || add_values(tree, path, NULL, type, model, leaf));
    for (int i = 0; good && is_table && i < h5->H5Tget_nmembers(type); i++) {
        char *field = h5->H5Tget_member_name(type, (unsigned)i);
        hid_t field_type = h5->H5Tget_member_type(type, (unsigned)i);
        model.field = (size_t)i;
        model.fields = (size_t)h5->H5Tget_nmembers(type);
        good = field && add_values(tree, path, field, field_type, model, leaf);
        h5->H5Idec_ref(field_type);
        h5->H5free_memory(field);
    }
    h5->H5Idec_ref(type);
    return good;
}

static herr_t visit_link(hid_t root, const char *path, const H5L_info_t *link, void *context)
{
    Hdf5Tree *tree = context;
    const Hdf5Library *h5 = tree->h5;
    if (link->type == H5L_TYPE_SOFT)
        return 0;
    if (link->type != H5L_TYPE_HARD)
        return add_variable(tree, "", path, &(Variable){.objection = "a link to another file"},
                            (Hdf5Leaf){0})
                   ? 0
                   : -1;
    hid_t object = h5->H5Oopen(root, path, H5P_DEFAULT);
    bool good = h5->H5Iget_type(object) == H5I_DATASET ? add_data_set(tree, object, path)
                                                       : add_attributes(tree, object, path, NULL);
    h5->H5Idec_ref(object);
    return good ? 0 : -1;
}

bool tree_open(Hdf5Tree *tree, Error *error)
{
    const char *name = tree->all.arrays.name;
    const Hdf5Library *h5 = tree->h5 = hdf5_load(error);
    if (!h5)
        return error_prefix(error, "%s", name);
    tree->file = h5->H5Fopen(name, READ_ONLY, H5P_DEFAULT);
    if (add_attributes(tree, tree->file, "", NULL) &&
        h5->H5Lvisit(tree->file, H5_INDEX_NAME, H5_ITER_INC, visit_link, tree) >= 0)
        return true;
    if (tree->all.count == MAX_VARIABLES)
        return error_set(
            error, "%s has more than %d data sets and fields: copy the run into a file of its own",
            name, MAX_VARIABLES);
    return error_set(
        error, "%s is an HDF5 file that is damaged, cut short, or open in a program that writes it",
        name);
}

void tree_close(Hdf5Tree *tree)
{
    for (Hdf5Leaf *leaf = tree->leaves; leaf < tree->leaves + tree->all.count; leaf++) {
        if (leaf->open > 0)
            tree->h5->H5Idec_ref(leaf->open);
        free(leaf->data_set);
        free(leaf->field);
    }
    if (tree->file > 0)
        tree->h5->H5Idec_ref(tree->file);
}
