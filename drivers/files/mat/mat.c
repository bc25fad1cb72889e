/* MAT files of versions 5 to 7.3: the vectors and matrices of one length become the columns. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/arrays.h"
#include "drivers/files/common/names.h"
#include "drivers/files/mat/workspace.h"

/* Several of HDF5's chunks, which matio inflates anew for each read. */
#define SLAB_SAMPLES (16 * SOURCE_BLOCK_SCANS)
/* A rate that is lower may have been meant as kilohertz. */
#define SURELY_HERTZ 500

/* Some samples of one variable. */
typedef struct {
    const Variable *variable;
    bool by_rows;
    size_t width, first_column;
    uint64_t first, count;
    unsigned char *values;
} Slab;

typedef struct {
    Arrays arrays;
    Workspace workspace;
    size_t slab_count;
    Slab slabs[MAX_COLUMNS];
} MatReader;

static ShortString full_name(const Variable *variable)
{
    return short_string_of("%s%s%s", variable->path, *variable->path ? "." : "", variable->name);
}

static uint64_t length_of(const Variable *variable)
{
    return MAX(variable->rows, variable->columns);
}

static uint64_t width_of(const Variable *variable)
{
    return MIN(variable->rows, variable->columns);
}

static bool is_signal(const Variable *variable)
{
    return !variable->objection && length_of(variable) > 1 && width_of(variable) <= MAX_COLUMNS;
}

static bool is_time(const Variable *variable)
{
    Column column;
    names_describe(&column, variable->name, "");
    return width_of(variable) == 1 && names_is_time(&column);
}

/* The length that has the most values. One that a time vector shares with a signal goes first, as
 * spectra are often saved too. Returns whether there is such a vector. */
static bool choose_length(MatReader *mat)
{
    const Workspace *workspace = &mat->workspace;
    uint64_t most = 0;
    bool found_time = false;
    for (size_t i = 0; i < workspace->count; i++) {
        if (!is_signal(&workspace->variables[i]))
            continue;
        uint64_t length = length_of(&workspace->variables[i]), values = 0;
        for (size_t other = 0; other < workspace->count; other++)
            if (is_signal(&workspace->variables[other]) &&
                length_of(&workspace->variables[other]) == length)
                values += length * width_of(&workspace->variables[other]);
        bool timed = values > length && is_time(&workspace->variables[i]);
        if (timed != found_time ? timed : values > most) {
            mat->arrays.length = length;
            most = values;
            found_time = timed;
        }
    }
    return found_time;
}

static bool add_signal(MatReader *mat, const Variable *variable, Error *error)
{
    Arrays *arrays = &mat->arrays;
    size_t width = width_of(variable), first_column = arrays->source.info.layout.column_count;
    if (first_column + width > MAX_COLUMNS) {
        arrays_leave_out(arrays, full_name(variable).text, "too many columns");
        return true;
    }
    uint64_t samples = variable->whole_only ? arrays->length : MIN(arrays->length, SLAB_SAMPLES);
    Slab *slab = &mat->slabs[mat->slab_count++];
    *slab = (Slab){variable, variable->rows < variable->columns, width, first_column,
                   .values = calloc(samples * width, variable->type.size)};
    if (!slab->values)
        return error_set(error,
                         "%s: %s does not fit into memory: save it with -v7.3, which is read in "
                         "parts",
                         arrays->name, variable->name);
    if (mat->slab_count == 1) {
        arrays->starts_with_matrix = width > 1;
        slab->by_rows = arrays_rows_are_channels(arrays, variable->rows, variable->columns);
    }
    for (size_t k = 0; k < width; k++)
        arrays_add_column(arrays, variable->path,
                          width > 1 ? short_string_of("%s_%zu", variable->name, k + 1).text
                                    : variable->name,
                          "", variable->type);
    return true;
}

typedef enum {
    NAME_OTHER,
    NAME_STEP,       /* such as dt */
    NAME_VAGUE_RATE, /* it could be the rate of something else */
    NAME_RATE,
} Meaning;

static Meaning meaning_of(const Variable *variable)
{
    if (variable->objection || length_of(variable) != 1)
        return NAME_OTHER;
    char letters[sizeof variable->name], *end = letters;
    for (const char *c = variable->name; *c; c++)
        if (*c != '_')
            *end++ = *c;
    *end = '\0';
    if (end - letters > 2 && strcasecmp(end - 2, "hz") == 0)
        end -= 2;
    Cell name = cell_trimmed(letters, end);
    if (cell_is_one_of(name, "fs|fsample|fsamp|samplerate|samplingrate|timesamplerate|scanrate|"
                             "samplefreq|samplingfreq|samplefrequency|samplingfrequency|"))
        return NAME_RATE;
    if (cell_is_one_of(name, "rate|sr|"))
        return NAME_VAGUE_RATE;
    return cell_is_one_of(name, "dt|ts|deltat|tinterval|sampletime|sampleinterval|") ? NAME_STEP
                                                                                     : NAME_OTHER;
}

static bool read_scalar(const MatReader *mat, const Variable *variable, double *value, Error *error)
{
    _Alignas(double) unsigned char bytes[sizeof(double)] = {0};
    bool good =
        workspace_read(&mat->workspace, variable, (int[]){0, 0}, (int[]){1, 1}, bytes, error);
    *value = bytes_number(bytes, variable->type);
    return good;
}

/* Goes by the variables whose names say it most clearly, if they agree. */
static bool find_rate(MatReader *mat, bool has_time, Error *error)
{
    Arrays *arrays = &mat->arrays;
    const Variable *best = NULL, *rival = NULL;
    double value = 0;
    for (size_t i = 0; i < mat->workspace.count; i++) {
        const Variable *variable = &mat->workspace.variables[i];
        Meaning meaning = meaning_of(variable), known = best ? meaning_of(best) : NAME_OTHER;
        double number = 0;
        if (meaning != NAME_OTHER && !read_scalar(mat, variable, &number, error))
            return false;
        if (!(number > 0) || meaning < known)
            continue;
        rival = meaning > known ? NULL : number != value ? best : rival;
        best = variable;
        value = number;
    }
    if (rival)
        source_notify(&arrays->source, "%s: %s and %s give different rates, so neither is used",
                      arrays->name, full_name(rival).text, full_name(best).text);
    if (!best || rival)
        return true;
    double *rate_hz = &arrays->source.info.layout.sample_rate_hz;
    Decimal step_s = decimal_of(value, best->type.size == sizeof(float) ? FLT_DIG : DBL_DIG);
    *rate_hz = value;
    if (meaning_of(best) == NAME_STEP)
        timing_adopt_step(&step_s, 1, arrays->name, arrays->given_hz, &arrays->source);
    if (meaning_of(best) == NAME_RATE && *rate_hz >= SURELY_HERTZ)
        return true;
    /* The user knows better than a guess. */
    if (arrays->given_hz > 0 || has_time)
        *rate_hz = 0;
    else
        source_notify(&arrays->source,
                      "%s: %s is taken to give the sample rate, %.9g Hz: if that is wrong, set "
                      "source.sample_rate_hz",
                      arrays->name, full_name(best).text, *rate_hz);
    return true;
}

/* Settings and notes are saved beside the samples, and nobody misses them among the columns. */
static bool is_worth_naming(const Variable *variable, uint64_t length)
{
    enum matio_classes kind = variable->matvar->class_type;
    if (variable->objection)
        return kind != MAT_C_CHAR &&
               (length == 0 || !variable->path[0] || variable->matvar->isComplex);
    return length_of(variable) > MIN(length / 2, MAX_COLUMNS);
}

static bool mat_inspect(Arrays *arrays, Error *error)
{
    MatReader *mat = (MatReader *)arrays;
    if (!workspace_open(&mat->workspace, &arrays->window, error))
        return false;
    bool has_time = choose_length(mat);
    for (size_t i = 0; i < mat->workspace.count; i++) {
        const Variable *variable = &mat->workspace.variables[i];
        if (is_signal(variable) && length_of(variable) == arrays->length) {
            if (!add_signal(mat, variable, error))
                return false;
        } else if (is_worth_naming(variable, arrays->length)) {
            arrays_leave_out(arrays, full_name(variable).text,
                             variable->objection      ? variable->objection
                             : is_signal(variable)    ? "another length"
                             : width_of(variable) > 1 ? "too many columns"
                                                      : "one number");
        }
    }
    return find_rate(mat, has_time, error);
}

static bool load_slab(const MatReader *mat, Slab *slab, uint64_t first, Error *error)
{
    uint64_t length = mat->arrays.length;
    slab->first = first;
    slab->count = slab->variable->whole_only ? length : MIN(length - first, SLAB_SAMPLES);
    int start[2] = {0}, size[2];
    start[slab->by_rows] = (int)first;
    size[slab->by_rows] = (int)slab->count;
    size[!slab->by_rows] = (int)slab->width;
    return workspace_read(&mat->workspace, slab->variable, start, size, slab->values, error);
}

static bool mat_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error)
{
    MatReader *mat = (MatReader *)arrays;
    size_t width = arrays->source.info.layout.column_count;
    for (Slab *slab = mat->slabs; slab < mat->slabs + mat->slab_count; slab++) {
        if ((first < slab->first || first + count > slab->first + slab->count) &&
            !load_slab(mat, slab, first, error))
            return false;
        NumberType type = slab->variable->type;
        for (size_t k = 0; k < slab->width; k++)
            for (size_t i = 0; i < count; i++) {
                uint64_t sample = first - slab->first + i;
                uint64_t at = slab->by_rows ? sample * slab->width + k : k * slab->count + sample;
                arrays->scans[i * width + slab->first_column + k] =
                    bytes_number(slab->values + at * type.size, type);
            }
    }
    return true;
}

static void mat_release(Arrays *arrays)
{
    MatReader *mat = (MatReader *)arrays;
    for (size_t i = 0; i < mat->slab_count; i++)
        free(mat->slabs[i].values);
    workspace_close(&mat->workspace);
}

static bool mat_recognise(const unsigned char *head, size_t size)
{
    return size >= MAT_HEADER_BYTES && memcmp(head, "MATLAB", strlen("MATLAB")) == 0 &&
           (memcmp(head + MAT_HEADER_BYTES - 2, "IM", 2) == 0 ||
            memcmp(head + MAT_HEADER_BYTES - 2, "MI", 2) == 0);
}

static Source *mat_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {"mat", sizeof(MatReader), mat_inspect, mat_fetch,
                                       mat_release};
    return arrays_open(&format, path, settings, error);
}

const Driver mat_driver = {
    .recognise = mat_recognise, .open = mat_open, .read = arrays_read, .close = arrays_close};
