/* What LabVIEW's Write to Binary File makes of 2D arrays: two big-endian 32-bit sizes, and then the
 * values row by row. A loop appends one such array after another. Nothing states the type of the
 * values, so their size is the one with which the arrays fill the file. */
#include "drivers/files/labview/labview.h"

#include <inttypes.h>
#include <math.h>

#include "base/macros.h"
#include "drivers/files/common/arrays.h"

#define SIZES_BYTES 8
#define SAMPLED_VALUES 1024

typedef struct {
    uint64_t offset; /* of its values */
    uint64_t rows, columns;
} Array;

/* The arrays of a file, if their values have one size. */
typedef struct {
    NumberType type;
    Array first;
    bool same_rows, same_columns;
    uint64_t count;         /* of the whole arrays that are not empty */
    uint64_t rows, columns; /* summed over the whole arrays */
    uint64_t end;           /* of the last whole array */
} ArrayChain;

typedef struct {
    Arrays arrays;
    NumberType type;
    bool by_rows;
    Array array;   /* the one that is being read */
    uint64_t used; /* of its samples */
} Labview;

static bool read_sizes(Window *window, uint64_t offset, Array *array, Error *error)
{
    const unsigned char *bytes = window_at(window, offset, SIZES_BYTES, error);
    if (bytes)
        *array = (Array){offset + SIZES_BYTES, bytes_unsigned(bytes, 4, true),
                         bytes_unsigned(bytes + 4, 4, true)};
    return bytes != NULL;
}

/* Whether the arrays agree on a count of channels. The last may be cut short, unless it is the only
 * one, for then nothing would confirm its sizes. */
static bool follow_chain(Window *window, ArrayChain *chain)
{
    Error ignored;
    uint64_t size = window->input->size;
    chain->same_rows = chain->first.rows <= MAX_COLUMNS;
    chain->same_columns = chain->first.columns <= MAX_COLUMNS;
    for (Array array; read_sizes(window, chain->end, &array, &ignored);) {
        uint64_t values = array.rows * array.columns;
        chain->same_rows &= array.rows == chain->first.rows || array.rows + array.columns == 0;
        chain->same_columns &=
            array.columns == chain->first.columns || array.rows + array.columns == 0;
        if (!chain->same_rows && !chain->same_columns)
            return false;
        if (values * chain->type.size > size - array.offset)
            return chain->count > 0;
        chain->count += values > 0;
        chain->rows += array.rows;
        chain->columns += array.columns;
        chain->end = array.offset + values * chain->type.size;
    }
    return chain->end == size || chain->count > 1;
}

static bool find_chain(Window *window, ArrayChain *chain)
{
    static const NumberType types[] = {{'f', 8, true}, {'f', 4, true}, {'i', 2, true}};
    Error ignored;
    Array first, next;
    if (!read_sizes(window, 0, &first, &ignored) || first.rows * first.columns < 2)
        return false;
    /* Raw 32-bit codes that rest at one value would look like a chain. */
    if (read_sizes(window, SIZES_BYTES, &next, &ignored) &&
        (next.rows == first.rows || next.rows == first.columns))
        return false;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        *chain = (ArrayChain){.type = types[i], .first = first};
        if (follow_chain(window, chain))
            return true;
    }
    return false;
}

bool labview_recognise_file(const char *path)
{
    Input input;
    Error ignored;
    ArrayChain chain;
    bool found =
        input_open(&input, path, &ignored) && find_chain(&(Window){.input = &input}, &chain);
    input_close(&input);
    return found;
}

/* Integers that are read as floats come out absurdly small or large. */
static bool settle_type(Arrays *arrays, ArrayChain *chain, Error *error)
{
    double values[SAMPLED_VALUES];
    size_t count = MIN(chain->first.rows * chain->first.columns, SAMPLED_VALUES);
    size_t absurd = 0, sensible = 0;
    Run run = {chain->type, chain->first.offset, chain->type.size};
    if (!window_numbers(&arrays->window, run, 0, count, values, 1, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        bool in_range = fabs(values[i]) > 1e-20 && fabs(values[i]) < 1e12;
        sensible += in_range;
        absurd += !in_range && values[i] != 0;
    }
    if (2 * absurd > sensible && chain->type.size == sizeof(float))
        chain->type.kind = 'i';
    if (chain->type.kind == 'i')
        source_notify(&arrays->source,
                      "%s does not state the type of its values, which are taken as signed "
                      "%d-bit integers",
                      arrays->name, 8 * chain->type.size);
    else if (2 * absurd > sensible)
        source_notify(&arrays->source,
                      "%s does not state the type of its values, which are taken as doubles, "
                      "though many are absurd as such",
                      arrays->name);
    return true;
}

static bool rows_are_channels(Arrays *arrays, const ArrayChain *chain)
{
    if (chain->same_rows != chain->same_columns)
        return chain->same_rows;
    const Array *first = &chain->first;
    if (chain->count == 1 || MIN(first->rows, first->columns) > 1)
        return arrays_rows_are_channels(arrays, first->rows, first->columns);
    source_notify(&arrays->source,
                  "%s: each array of %" PRIu64 " by %" PRIu64
                  " is taken as one sample of every channel",
                  arrays->name, first->rows, first->columns);
    return first->rows > 1;
}

static bool labview_inspect(Arrays *arrays, Error *error)
{
    Labview *labview = (Labview *)arrays;
    ArrayChain chain;
    if (!find_chain(&arrays->window, &chain))
        return error_set(error, "%s changed while it was being opened", arrays->name);
    if (!settle_type(arrays, &chain, error))
        return false;
    labview->type = chain.type;
    labview->by_rows = rows_are_channels(arrays, &chain);
    uint64_t width = labview->by_rows ? chain.first.rows : chain.first.columns;
    arrays->length = labview->by_rows ? chain.columns : chain.rows;
    for (size_t k = 0; k < width; k++)
        arrays_add_column(arrays, "", "", "", chain.type);
    arrays->source.inventory.cut = chain.end < arrays->input.size;
    if (arrays->source.inventory.cut)
        source_notify(&arrays->source,
                      "%s: the last array, at byte %" PRIu64 ", is cut short and is left out",
                      arrays->name, chain.end);
    return true;
}

static bool labview_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error)
{
    Labview *labview = (Labview *)arrays;
    Array *array = &labview->array;
    size_t width = arrays->source.info.layout.column_count, size = labview->type.size;
    if (first == 0) {
        *array = (Array){0};
        labview->used = 0;
    }
    for (size_t done = 0; done < count;) {
        uint64_t values = array->rows * array->columns, samples = values / width;
        size_t part = MIN(samples - labview->used, count - done);
        if (part == 0) {
            labview->used = 0;
            if (!read_sizes(&arrays->window, array->offset + values * size, array, error))
                return false;
        }
        for (size_t k = 0; k < width; k++) {
            Run run = {labview->type, array->offset + k * size * (labview->by_rows ? samples : 1),
                       size * (labview->by_rows ? 1 : width)};
            if (!window_numbers(&arrays->window, run, labview->used, part,
                                arrays->scans + done * width + k, width, error))
                return false;
        }
        labview->used += part;
        done += part;
    }
    return true;
}

static Source *labview_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {
        "labview", sizeof(Labview), labview_inspect, labview_fetch, NULL, NULL};
    return arrays_open(&format, path, settings, error);
}

const Driver labview_driver = {.open = labview_open, .read = arrays_read, .close = arrays_close};
