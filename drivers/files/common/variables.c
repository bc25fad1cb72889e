#include "drivers/files/common/variables.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"
#include "drivers/files/common/rate_names.h"

/* Several of HDF5's chunks, which matio inflates anew for each read. */
#define SLAB_SAMPLES (16 * SOURCE_BLOCK_SCANS)
/* A rate that is lower may have been meant as kilohertz. */
#define SURELY_HERTZ 500

Variable *variables_add(Variables *all, const char *path, const char *name)
{
    if (all->count == MAX_VARIABLES)
        return NULL;
    Variable *variable = &all->variables[all->count++];
    *variable = (Variable){0};
    text_copy_label(variable->path, sizeof variable->path, path);
    text_copy_label(variable->name, sizeof variable->name, name);
    return variable;
}

ShortString variables_join(const Variables *all, const char *path, const char *name)
{
    return short_string_of("%s%.*s%s", path, *path != '\0', &all->joint, name);
}

static ShortString full_name(const Variables *all, const Variable *variable)
{
    return variables_join(all, variable->path, variable->name);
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
    names_describe(&column, variable->name, variable->unit);
    return width_of(variable) == 1 && names_is_time(&column);
}

size_t variable_channels(const Variable *variable)
{
    return is_signal(variable) && !is_time(variable) ? width_of(variable) : 0;
}

/* What lies outside all runs goes first, unless it is as short as a list of settings. */
static const char *default_run(const Variables *all)
{
    uint64_t largest = 0;
    for (const Variable *v = all->variables; v < all->variables + all->count; v++) {
        if (variable_channels(v) && !v->run[0] && length_of(v) > MAX_COLUMNS)
            return "";
        if (variable_channels(v) && v->run[0])
            largest = MAX(largest, length_of(v));
    }
    for (const Variable *v = all->variables; v < all->variables + all->count; v++)
        if (variable_channels(v) && v->run[0] && contents_is_substantial(length_of(v), largest))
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
        uint64_t length = length_of(&all->variables[i]), values = 0;
        for (size_t other = 0; other < all->count; other++)
            if (all->in_part[other] && length_of(&all->variables[other]) == length)
                values += length * width_of(&all->variables[other]);
        bool timed = values > length && is_time(&all->variables[i]);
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
            is_signal(v) && (*part ? contents_is_within(full_name(all, v).text, part) : !v->run[0]);
    }
    bool has_time = choose_length(all);
    for (size_t i = 0; i < all->count; i++) {
        const Variable *v = &all->variables[i];
        bool fits = is_signal(v) && length_of(v) == all->arrays.length;
        bool borrowed = fits && !has_time && !all->in_part[i] && is_time(v) &&
                        contents_is_within(part, v->path);
        all->chosen[i] = (fits && all->in_part[i]) || borrowed;
        has_time |= borrowed;
    }
    return has_time;
}

/* The smallest whole that a variable is likely to be chosen with. */
static ShortString part_of(const Variables *all, const Variable *variable)
{
    if (variable->run[0] || (variable->path[0] && width_of(variable) == 1))
        return short_string_of("%s", variable->run[0] ? variable->run : variable->path);
    return full_name(all, variable);
}

static void list_parts(Variables *all)
{
    bool all_read = true;
    for (size_t i = 0; i < all->count; i++) {
        const Variable *v = &all->variables[i];
        all_read &= !variable_channels(v) || all->chosen[i];
        if (variable_channels(v) && (v->run[0] || v->path[0] || width_of(v) > 1 || !all->chosen[i]))
            contents_add_part(&all->arrays.source, part_of(all, v).text);
    }
    if (all_read && all->arrays.source.inventory.part_count == 1)
        all->arrays.source.inventory.part_count = 0;
}

static bool add_signal(Variables *all, const Variable *variable, Error *error)
{
    Arrays *arrays = &all->arrays;
    size_t width = width_of(variable), first_column = arrays->source.info.layout.column_count;
    if (first_column + width > MAX_COLUMNS) {
        arrays_leave_out(arrays, full_name(all, variable).text, "too many columns");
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
        Column *column = arrays_add_column(
            arrays, variable->path,
            width > 1 ? short_string_of("%s_%zu", variable->name, k + 1).text : variable->name,
            variable->unit, variable->type);
        if (variable->scale != 0) {
            column->coefficients[0] = column->coefficients[1] * variable->offset;
            column->coefficients[1] *= variable->scale;
        }
    }
    return true;
}

static bool holds_chosen(const Variables *all, const char *part)
{
    for (size_t i = 0; i < all->slab_count; i++)
        if (contents_is_within(full_name(all, all->slabs[i].variable).text, part))
            return true;
    return false;
}

/* Whether a number stands with signals that are not read, and so says nothing of the others. */
static bool belongs_elsewhere(const Variables *all, const Variable *number)
{
    for (size_t i = 0; i < all->count && number->path[0]; i++) {
        const Variable *v = &all->variables[i];
        if (!is_signal(v) || all->chosen[i])
            continue;
        const ShortString name = full_name(all, v);
        const char *owners[] = {v->run, v->path, name.text};
        for (size_t k = 0; k < COUNT_OF(owners); k++)
            if (*owners[k] && contents_is_within(number->path, owners[k]) &&
                !holds_chosen(all, owners[k]))
                return true;
    }
    return false;
}

static RateMeaning meaning_of(const Variable *variable)
{
    return variable->objection || length_of(variable) != 1 ? NAME_OTHER
                                                           : rate_meaning_of(variable->name);
}

static bool read_scalar(Variables *all, const Variable *variable, double *value, Error *error)
{
    _Alignas(double) unsigned char bytes[sizeof(double)] = {0};
    bool good = all->read(all, variable, (uint64_t[]){0, 0}, (uint64_t[]){1, 1}, bytes, error);
    *value = bytes_number(bytes, variable->read_type);
    return good;
}

/* Goes by the variables whose names say it most clearly, if they agree. */
static bool find_rate(Variables *all, bool has_time, Error *error)
{
    Arrays *arrays = &all->arrays;
    const Variable *best = NULL, *rival = NULL;
    double value = 0;
    for (size_t i = 0; i < all->count; i++) {
        const Variable *variable = &all->variables[i];
        RateMeaning meaning = meaning_of(variable), known = best ? meaning_of(best) : NAME_OTHER;
        double number = 0;
        if (meaning != NAME_OTHER && !belongs_elsewhere(all, variable) &&
            !read_scalar(all, variable, &number, error))
            return false;
        if (!(number > 0) || meaning < known)
            continue;
        rival = meaning > known ? NULL : number != value ? best : rival;
        best = variable;
        value = number;
    }
    if (rival)
        source_notify(&arrays->source, "%s: %s and %s give different rates, so neither is used",
                      arrays->name, full_name(all, rival).text, full_name(all, best).text);
    if (!best || rival)
        return true;
    double *rate_hz = &arrays->source.info.layout.sample_rate_hz;
    Decimal step_s = decimal_of(value, best->type.size == sizeof(float) ? FLT_DIG : DBL_DIG);
    *rate_hz = value;
    if (meaning_of(best) == NAME_STEP || meaning_of(best) == NAME_SAMPLE_STEP)
        timing_adopt_step(&step_s, 1, arrays->name, arrays->given_hz, &arrays->source);
    if (meaning_of(best) >= NAME_SAMPLE_STEP && *rate_hz >= SURELY_HERTZ)
        return true;
    /* The user knows better than a guess. */
    if (arrays->given_hz > 0 || has_time)
        *rate_hz = 0;
    else
        source_notify(&arrays->source,
                      "%s: %s is taken to give the sample rate, %.9g Hz: if that is wrong, set "
                      "source.sample_rate_hz",
                      arrays->name, full_name(all, best).text, *rate_hz);
    return true;
}

/* Settings and notes are saved beside the samples, and nobody misses them among the columns. */
static bool is_worth_naming(const Variable *variable, uint64_t length)
{
    if (variable->objection)
        return length == 0 || !variable->incidental;
    return !variable->incidental && length_of(variable) > MIN(length / 2, MAX_COLUMNS);
}

/* Another run is named once. What the user did not ask for is not named at all. */
static void name_omissions(Variables *all, const char *part)
{
    Arrays *arrays = &all->arrays;
    const char *last_run = "";
    for (size_t i = 0; i < all->count; i++) {
        const Variable *v = &all->variables[i];
        ShortString name = full_name(all, v);
        if (all->chosen[i] || (arrays->part[0] && !contents_is_within(name.text, part)))
            continue;
        if (v->run[0] && !arrays->part[0] && strcmp(v->run, part) != 0) {
            if (strcmp(v->run, last_run) != 0)
                arrays_leave_out(arrays, v->run, "another run");
            last_run = v->run;
        } else if (is_worth_naming(v, arrays->length)) {
            arrays_leave_out(arrays, name.text,
                             v->objection      ? v->objection
                             : is_signal(v)    ? "another length"
                             : width_of(v) > 1 ? "too many columns"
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
    name_omissions(all, part);
    for (size_t i = 0; i < all->count; i++)
        if (all->chosen[i] && !add_signal(all, &all->variables[i], error))
            return false;
    return find_rate(all, has_time, error);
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
        NumberType type = slab->variable->read_type;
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

void variables_release(Variables *all)
{
    for (size_t i = 0; i < all->slab_count; i++)
        free(all->slabs[i].values);
}
