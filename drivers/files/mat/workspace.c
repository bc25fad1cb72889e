#include "drivers/files/mat/workspace.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "base/lines.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "drivers/files/mat/texts.h"
#include "drivers/files/mat/version4.h"

#define TAG_BYTES 8
#define MAX_DEPTH 8
#define SPARE_VARIABLES 256 /* that a long array leaves for the others */
#define MAX_DEFLATION 1032  /* zlib packs no tighter */

static const char kinds[] = {
    [MAT_C_DOUBLE] = 'f', [MAT_C_SINGLE] = 'f', [MAT_C_INT8] = 'i',  [MAT_C_UINT8] = 'u',
    [MAT_C_INT16] = 'i',  [MAT_C_UINT16] = 'u', [MAT_C_INT32] = 'i', [MAT_C_UINT32] = 'u',
    [MAT_C_INT64] = 'i',  [MAT_C_UINT64] = 'u',
};

/* Where a variable comes from. */
typedef struct {
    const char *path, *run;
    int depth;
    bool whole_only;
    double most_values; /* that the file has room for */
} VariableOrigin;

static bool refuse(const Workspace *workspace, const char *cause, Error *error)
{
    return error_set(error, "%s is a MAT file that is damaged or cut short: %s",
                     workspace->input->name, cause ? cause : "matio cannot read it");
}

static const char *objection(const matvar_t *matvar)
{
    if (matvar->class_type == MAT_C_CHAR)
        return "text";
    if (matvar->class_type == MAT_C_CELL)
        return "a cell array with no signals, or too many";
    if (matvar->class_type == MAT_C_STRUCT)
        return "an array of structs with no signals, or too many";
    if ((size_t)matvar->class_type >= sizeof kinds || !kinds[matvar->class_type])
        return "sparse, or of a class such as table";
    if (matvar->isComplex)
        return "complex";
    return matvar->rank == 2 ? NULL : "more than two dimensions";
}

static bool add_variable(Workspace *workspace, matvar_t *matvar, const char *name,
                         VariableOrigin origin, Error *error);

static bool add_fields(Workspace *workspace, matvar_t *matvar, size_t index, const char *name,
                       VariableOrigin origin, Error *error)
{
    const Matio *matio = workspace->matio;
    ShortString path = variables_join(&workspace->all, origin.path, name);
    origin.path = path.text;
    char *const *names = matio->Mat_VarGetStructFieldnames(matvar);
    for (size_t i = 0; names && i < matio->Mat_VarGetNumberOfFields(matvar); i++) {
        matvar_t *field = matio->Mat_VarGetStructFieldByIndex(matvar, i, index);
        static matvar_t unread;
        if (!add_variable(workspace, field ? field : &unread, names[i], origin, error))
            return false;
    }
    return true;
}

static bool is_vector(const matvar_t *matvar)
{
    return matvar->dims && !objection(matvar) && (matvar->dims[0] == 1 || matvar->dims[1] == 1);
}

/* Each element of an array of structs or of cells is a run, but the vectors in one cell array are
 * the channels of one. Elements with no signal are dropped. `whole` tells whether there were
 * signals, and room for all. */
static bool add_elements(Workspace *workspace, matvar_t *matvar, size_t count, const char *name,
                         VariableOrigin origin, bool *whole, Error *error)
{
    Variables *all = &workspace->all;
    bool cells = matvar->class_type == MAT_C_CELL, good = true;
    const char *outer_run = origin.run;
    size_t first = all->count, i = 0;
    for (; good && i < count && all->count < MAX_VARIABLES - SPARE_VARIABLES; i++) {
        matvar_t *item = cells ? ((matvar_t **)matvar->data)[i] : NULL;
        ShortString label = short_string_of(cells ? "%s{%zu}" : "%s(%zu)", name, i + 1);
        bool channel = item && is_vector(item);
        ShortString run = variables_join(all, origin.path, channel ? name : label.text);
        origin.run = channel && *outer_run ? outer_run : run.text;
        size_t before = all->count, channels = 0;
        good = cells ? !item || add_variable(workspace, item, label.text, origin, error)
                     : add_fields(workspace, matvar, i, label.text, origin, error);
        for (size_t k = before; k < all->count; k++)
            channels += variable_channels(&all->variables[k]);
        if (channels == 0)
            all->count = before;
    }
    *whole = i == count && all->count > first;
    return good;
}

/* A text is a note, unless it may give the unit of a signal. */
static void judge_note(Variable *variable, const matvar_t *matvar)
{
    bool is_unit = strcasestr(variable->name, "unit");
    if (is_unit && (matvar->class_type == MAT_C_CHAR || matvar->class_type == MAT_C_CELL))
        variable->objection = "text, by which no value is scaled";
    else
        variable->incidental = matvar->class_type == MAT_C_CHAR ||
                               (variable->objection && variable->path[0] && !matvar->isComplex);
}

static bool add_variable(Workspace *workspace, matvar_t *matvar, const char *name,
                         VariableOrigin origin, Error *error)
{
    name = name ? name : "a variable";
    double values = matvar->dims ? 1 : 0;
    for (int i = 0; i < matvar->rank && matvar->dims; i++)
        values *= (double)matvar->dims[i];
    bool nested = matvar->data && origin.depth++ < MAX_DEPTH && *name && *name != '#',
         listed = false;
    if (nested && matvar->class_type == MAT_C_STRUCT && values == 1)
        return add_fields(workspace, matvar, 0, name, origin, error);
    if (nested && (matvar->class_type == MAT_C_STRUCT || matvar->class_type == MAT_C_CELL) &&
        values <= origin.most_values &&
        !add_elements(workspace, matvar, (size_t)values, name, origin, &listed, error))
        return false;
    /* MATLAB keeps the insides of its objects under no name, or under #subsystem#. */
    if (listed || !*name || *name == '#' || (matvar->dims && values == 0))
        return true;
    Variable *variable = variables_add(&workspace->all, origin.path, name);
    if (!variable)
        return error_set(error, "%s has more than %d variables and fields: save only the samples",
                         workspace->input->name, MAX_VARIABLES);
    variable->handle = matvar;
    variable->objection = matvar->dims ? objection(matvar) : "an object such as a table";
    variable->whole_only = origin.whole_only;
    text_copy_label(variable->run, sizeof variable->run, origin.run);
    judge_note(variable, matvar);
    if (variable->objection || !matvar->dims)
        return true;
    variable->type = variable->read_type =
        (NumberType){kinds[matvar->class_type],
                     (unsigned char)workspace->matio->Mat_SizeOfClass((int)matvar->class_type),
                     __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
    variable->rows = matvar->dims[0];
    variable->columns = matvar->dims[1];
    return (values <= origin.most_values && values <= INT_MAX) ||
           refuse(workspace,
                  short_string_of("%s claims %" PRIu64 " by %" PRIu64 " values", variable->name,
                                  variable->rows, variable->columns)
                      .text,
                  error);
}

/* matio stops before the checksum of a compressed variable, and would pass on damaged values. */
static bool check_deflated(const Workspace *workspace, Window *window, bool big_endian,
                           uint64_t offset, uint64_t end, VariableOrigin *origin, Error *error)
{
    unsigned char discarded[4 * WINDOW_BYTES] = {0};
    z_stream stream = {0};
    if (inflateInit(&stream) != Z_OK)
        return error_out_of_memory(error);
    int status = Z_OK;
    uint64_t claimed = 0;
    while (status == Z_OK) {
        if (stream.avail_in == 0 && offset < end) {
            stream.avail_in = (uInt)MIN(end - offset, WINDOW_BYTES);
            stream.next_in = window_at(window, offset, stream.avail_in, error);
            offset += stream.avail_in;
        }
        stream.next_out = discarded;
        stream.avail_out = sizeof discarded;
        status = inflate(&stream, Z_NO_FLUSH);
        if (claimed == 0 && stream.total_out >= TAG_BYTES)
            claimed = TAG_BYTES + bytes_unsigned(discarded + 4, 4, big_endian);
    }
    origin->most_values = (double)stream.total_out;
    /* Some releases of MATLAB leave a whole stream without its end. */
    bool whole = status == Z_STREAM_END || (status == Z_BUF_ERROR && stream.total_out == claimed);
    inflateEnd(&stream);
    return whole || refuse(workspace, "a compressed variable fails its check", error);
}

/* matio would read on past the end of a version 5 file, or of a variable in it. */
static bool pass_element(const Workspace *workspace, Window *window, bool big_endian,
                         uint64_t *offset, VariableOrigin *origin, Error *error)
{
    const unsigned char *tag = window_at(window, *offset, TAG_BYTES, error);
    if (!tag)
        return false;
    uint64_t bytes = bytes_unsigned(tag + 4, 4, big_endian);
    origin->whole_only = bytes_unsigned(tag, 4, big_endian) == MAT_T_COMPRESSED;
    origin->most_values = (double)bytes;
    *offset += TAG_BYTES + bytes;
    if (*offset > window->input->size)
        return refuse(workspace, "a variable claims more bytes than the file holds", error);
    return !origin->whole_only ||
           check_deflated(workspace, window, big_endian, *offset - bytes, *offset, origin, error);
}

static bool pass_version4(const Workspace *workspace, Window *window, uint64_t *offset,
                          VariableOrigin *origin, Error *error)
{
    size_t size = MIN(window->input->size - *offset, VERSION4_HEADER_BYTES);
    const unsigned char *header = window_at(window, *offset, size, error);
    if (!header)
        return false;
    uint64_t bytes = version4_element_bytes(header, size);
    origin->most_values = (double)bytes;
    *offset += bytes;
    return (bytes > 0 && *offset <= window->input->size) ||
           refuse(workspace, "a variable is garbled, or claims more bytes than the file holds",
                  error);
}

static bool list_variables(Workspace *workspace, Window *window, Error *error)
{
    const Matio *matio = workspace->matio;
    enum mat_ft version = matio->Mat_GetVersion(workspace->file);
    uint64_t size = window->input->size, offset = version == MAT_FT_MAT4 ? 0 : MAT_HEADER_BYTES;
    const unsigned char *header = window_at(window, 0, offset, error);
    if (!header)
        return false;
    bool big_endian = version == MAT_FT_MAT5 && header[MAT_HEADER_BYTES - 2] == 'M';
    while (offset < size) {
        VariableOrigin origin = {
            .path = "", .run = "", .most_values = (double)size * MAX_DEFLATION};
        if (version == MAT_FT_MAT5
                ? !pass_element(workspace, window, big_endian, &offset, &origin, error)
                : version == MAT_FT_MAT4 &&
                      !pass_version4(workspace, window, &offset, &origin, error))
            return false;
        if (workspace->root_count == MAX_VARIABLES)
            return error_set(error, "%s has more than %d variables: save only the samples",
                             workspace->input->name, MAX_VARIABLES);
        matvar_t *root = matio->Mat_VarReadNextInfo(workspace->file);
        const char *complaint = matio_take_complaint();
        if (!root)
            return (version == MAT_FT_MAT73 && !complaint) || refuse(workspace, complaint, error);
        workspace->roots[workspace->root_count++] = root;
        if (!add_variable(workspace, root, root->name, origin, error))
            return false;
    }
    return true;
}

/* In version 5, matio 1.5.23 ignores where a rectangle of whole columns starts. */
static int read_runs(const Workspace *workspace, const Variable *variable, const int start[2],
                     const int size[2], unsigned char *values)
{
    int rows = (int)variable->rows, failure = 0;
    int runs = size[0] == rows ? 1 : size[1], length = size[0] * size[1] / runs;
    for (int i = 0; i < runs && !failure; i++, values += (size_t)length * variable->type.size)
        failure = workspace->matio->Mat_VarReadDataLinear(
            workspace->file, variable->handle, values, (start[1] + i) * rows + start[0], 1, length);
    return failure;
}

static bool read_rectangle(Variables *all, const Variable *variable, const uint64_t first[2],
                           const uint64_t counts[2], void *values, Error *error)
{
    const Workspace *workspace = (Workspace *)all;
    const Matio *matio = workspace->matio;
    int start[] = {(int)first[0], (int)first[1]}, size[] = {(int)counts[0], (int)counts[1]};
    int failure = matio->Mat_GetVersion(workspace->file) != MAT_FT_MAT73
                      ? read_runs(workspace, variable, start, size, values)
                      : matio->Mat_VarReadData(workspace->file, variable->handle, values, start,
                                               (int[]){1, 1}, size);
    const char *complaint = matio_take_complaint();
    return (!failure && !complaint) ||
           refuse(workspace,
                  short_string_of("the values of %s cannot be read", variable->name).text, error);
}

bool workspace_open(Workspace *workspace, Error *error)
{
    Window *window = &workspace->all.arrays.window;
    workspace->all.joint = '.';
    workspace->all.keeps_names = true;
    workspace->all.read = read_rectangle;
    workspace->input = window->input;
    workspace->matio = matio_load(error);
    if (!workspace->matio)
        return error_prefix(error, "%s", window->input->name);
    workspace->file = workspace->matio->Mat_Open(window->input->name, MAT_ACC_RDONLY);
    if (!workspace->file)
        return refuse(workspace, NULL, error);
    if (!list_variables(workspace, window, error))
        return false;
    texts_read(workspace->matio, workspace->file, &workspace->all);
    return true;
}

void workspace_close(Workspace *workspace)
{
    for (size_t i = 0; i < workspace->root_count; i++)
        workspace->matio->Mat_VarFree(workspace->roots[i]);
    if (workspace->file)
        workspace->matio->Mat_Close(workspace->file);
}
