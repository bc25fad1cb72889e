#include "drivers/files/common/variables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/metadata.h"

/* Several of HDF5's chunks, which matio inflates anew for each read. */
#define SLAB_SAMPLES (16 * SOURCE_BLOCK_SCANS)

/* What lies outside all runs goes first, unless it is as short as a list of settings. */
static const char *default_run(const Variables *all)
{
    uint64_t largest = 0;
    for (const Variable *v = all->variables; v < all->variables + all->count; v++) {
        if (variable_channels(v) && !v->run[0] && variable_length(v) > MAX_COLUMNS)
            return "";
        if (variable_channels(v) && v->run[0])
            largest = MAX(largest, variable_length(v));
    }
    for (const Variable *v = all->variables; v < all->variables + all->count; v++)
        if (variable_channels(v) && v->run[0] &&
            contents_is_substantial(variable_length(v), largest))
            return v->run;
    return "";
}

/* The length that has the most values. One that a time vector shares with a signal goes first, as
 * spectra are often saved too. Returns whether there is such a vector. */
static bool choose_length(Variables *all)
{
    uint64_t most = 0;
    bool found_time = false;
    all->arrays.length = 0;
    for (size_t i = 0; i < all->count; i++) {
        if (!all->in_part[i])
            continue;
        uint64_t length = variable_length(&all->variables[i]), values = 0;
        for (size_t other = 0; other < all->count; other++)
            if (all->in_part[other] && variable_length(&all->variables[other]) == length)
                values += length * variable_width(&all->variables[other]);
        bool timed = values > length && variable_is_time(&all->variables[i]);
        if (timed != found_time ? timed : values > most) {
            all->arrays.length = length;
            most = values;
            found_time = timed;
        }
    }
    return found_time;
}

/* Chooses the signals of a part; an empty one has all that lies outside the runs. A part with no
 * time vector takes one from around it. Returns whether there is one. */
static bool choose_signals(Variables *all, const char *part)
{
    for (size_t i = 0; i < all->count; i++) {
        const Variable *v = &all->variables[i];
        all->in_part[i] =
            variable_is_signal(v) &&
            (*part ? contents_is_within(variable_full_name(all, v).text, part) : !v->run[0]);
    }
    bool has_time = choose_length(all);
    for (size_t i = 0; i < all->count; i++) {
        const Variable *v = &all->variables[i];
        bool fits = variable_is_signal(v) && variable_length(v) == all->arrays.length;
        bool borrowed = fits && !has_time && !all->in_part[i] && variable_is_time(v) &&
                        contents_is_within(part, v->path);
        all->chosen[i] = (fits && all->in_part[i]) || borrowed;
        has_time |= borrowed;
    }
    return has_time;
}

/* The smallest whole that a variable is likely to be chosen with. */
static ShortString part_of(const Variables *all, const Variable *variable)
{
    if (variable->run[0] || (variable->path[0] && variable_width(variable) == 1))
        return short_string_of("%s", variable->run[0] ? variable->run : variable->path);
    return variable_full_name(all, variable);
}

static void list_parts(Variables *all)
{
    bool all_read = true;
    for (size_t i = 0; i < all->count; i++) {
        const Variable *v = &all->variables[i];
        all_read &= !variable_channels(v) || all->chosen[i];
        if (variable_channels(v) &&
            (v->run[0] || v->path[0] || variable_width(v) > 1 || !all->chosen[i]))
            contents_add_part(&all->arrays.source, part_of(all, v).text);
    }
    if (all_read && all->arrays.source.inventory.part_count == 1)
        all->arrays.source.inventory.part_count = 0;
}

static bool add_signal(Variables *all, const Variable *variable, Error *error)
{
    Arrays *arrays = &all->arrays;
    size_t width = variable_width(variable), first_column = arrays->source.info.layout.column_count;
    if (first_column + width > MAX_COLUMNS) {
        arrays_leave_out(arrays, variable_full_name(all, variable).text, "too many columns");
        return true;
    }
    uint64_t samples = variable->whole_only ? arrays->length : MIN(arrays->length, SLAB_SAMPLES);
    Slab *slab = &all->slabs[all->slab_count++];
    *slab = (Slab){variable, variable->rows < variable->columns, width, first_column,
                   .values = calloc(samples * width, variable->read_type.size)};
    if (!slab->values)
        return error_set(error,
                         "%s: %s does not fit into memory: save it with -v7.3, which is read in "
                         "parts",
                         arrays->name, variable->name);
    if (all->slab_count == 1) {
        arrays->starts_with_matrix = width > 1;
        slab->by_rows = all->transposed
                            ? !arrays_rows_are_channels(arrays, variable->columns, variable->rows)
                            : arrays_rows_are_channels(arrays, variable->rows, variable->columns);
    }
    for (size_t k = 0; k < width; k++) {
        Column *column = metadata_add_column(all, variable, k);
        if (variable->scale != 0) {
            column->coefficients[0] = column->coefficients[1] * variable->offset;
            column->coefficients[1] *= variable->scale;
        }
    }
    return true;
}

/* Settings and notes are saved beside the samples, and nobody misses them among the columns. */
static bool is_worth_naming(const Variable *variable, uint64_t length)
{
    if (variable->objection)
        return length == 0 || !variable->incidental;
    return !variable->incidental && variable_length(variable) > MIN(length / 2, MAX_COLUMNS);
}

/* Another run is named once. What the user did not ask for is not named at all. */
static void name_omissions(Variables *all, const char *part)
{
    Arrays *arrays = &all->arrays;
    const char *last_run = "";
    for (size_t i = 0; i < all->count; i++) {
        const Variable *v = &all->variables[i];
        ShortString name = variable_full_name(all, v);
        if (all->chosen[i] || (arrays->part[0] && !contents_is_within(name.text, part)))
            continue;
        if (v->run[0] && !arrays->part[0] && strcmp(v->run, part) != 0) {
            if (strcmp(v->run, last_run) != 0)
                arrays_leave_out(arrays, v->run, "another run");
            last_run = v->run;
        } else if (is_worth_naming(v, arrays->length)) {
            arrays_leave_out(arrays, name.text,
                             v->objection            ? v->objection
                             : variable_is_signal(v) ? "another length"
                             : variable_width(v) > 1 ? "too many columns"
                                                     : "one number");
        }
    }
}

bool variables_inspect(Variables *all, Error *error)
{
    Arrays *arrays = &all->arrays;
    const char *part = default_run(all);
    bool has_time = choose_signals(all, part);
    list_parts(all);
    if (arrays->part[0]) {
        part = contents_resolve(&arrays->source, arrays->part);
        has_time = choose_signals(all, part);
        if (arrays->length == 0)
            return contents_refuse_part(&arrays->source, arrays->name, arrays->part, error);
    }
    contents_set_part(&arrays->source, part);
    for (size_t i = 0; i < all->count; i++)
        if (all->chosen[i] && !add_signal(all, &all->variables[i], error))
            return false;
    metadata_share_units(all);
    if (!metadata_settle_timing(all, has_time, error))
        return false;
    name_omissions(all, part);
    return true;
}

static bool load_slab(Variables *all, Slab *slab, uint64_t first, Error *error)
{
    uint64_t length = all->arrays.length;
    slab->first = first;
    slab->count = slab->variable->whole_only ? length : MIN(length - first, SLAB_SAMPLES);
    uint64_t start[2] = {0}, size[2];
    start[slab->by_rows] = first;
    size[slab->by_rows] = slab->count;
    size[!slab->by_rows] = slab->width;
    return all->read(all, slab->variable, start, size, slab->values, error);
}

bool variables_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error)
{
    Variables *all = (Variables *)arrays;
    size_t width = arrays->source.info.layout.column_count;
    for (Slab *slab = all->slabs; slab < all->slabs + all->slab_count; slab++) {
        if ((first < slab->first || first + count > slab->first + slab->count) &&
            !load_slab(all, slab, first, error))
            return false;
        const Variable *variable = slab->variable;
        NumberType type = variable->read_type;
        for (size_t k = 0; k < slab->width; k++)
            for (size_t i = 0; i < count; i++) {
                uint64_t sample = first - slab->first + i;
                uint64_t at = slab->by_rows ? sample * slab->width + k : k * slab->count + sample;
                double code = bytes_number(slab->values + at * type.size, type);
                bool missing = slab->left_out || (variable->has_fill && code == variable->fill);
                arrays->scans[i * width + slab->first_column + k] = missing ? NAN : code;
            }
    }
    return true;
}

void variables_release(Variables *all)
{
    for (size_t i = 0; i < all->slab_count; i++)
        free(all->slabs[i].values);
}
