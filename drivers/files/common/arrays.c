#include "drivers/files/common/arrays.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"

#define MAX_SUMMING_ERROR 1e-3

static ScanLayout *layout_of(Arrays *arrays)
{
    return &arrays->source.info.layout;
}

void arrays_leave_out(Arrays *arrays, const char *name, const char *cause)
{
    contents_omit(&arrays->source, name, cause);
}

Column *arrays_add_column(Arrays *arrays, const char *group, const char *name, const char *unit,
                          NumberType type)
{
    ScanLayout *layout = layout_of(arrays);
    if (layout->column_count == MAX_COLUMNS) {
        arrays_leave_out(arrays, name, "too many columns");
        return NULL;
    }
    size_t k = layout->column_count++;
    Column *column = &layout->columns[k];
    names_describe(column, name, unit);
    text_copy_label(arrays->groups[k], sizeof arrays->groups[k], group);
    arrays->single_precision[k] = type.kind == 'f' && type.size == sizeof(float);
    /* Bytes are the states of a trigger rather than the codes of a converter. */
    if (type.kind != 'f' && type.size > 1 && !names_is_time(column)) {
        double codes = exp2(8 * type.size);
        column->low_code = type.kind == 'i' ? -codes / 2 : 0;
        column->high_code = column->low_code + codes - 1;
    }
    return column;
}

bool arrays_rows_are_channels(Arrays *arrays, uint64_t rows, uint64_t columns)
{
    bool by_rows = rows < columns;
    if (MIN(rows, columns) > 1 && MAX(rows, columns) <= MAX_COLUMNS)
        source_notify(&arrays->source,
                      "%s: an array of %" PRIu64 " by %" PRIu64 " could be read either way round, "
                      "and is taken to have a channel in each %s",
                      arrays->name, rows, columns, by_rows ? "row" : "column");
    return by_rows;
}

static void tell_namesakes_apart(Arrays *arrays)
{
    ScanLayout *layout = layout_of(arrays);
    bool shared[MAX_COLUMNS] = {false};
    for (size_t k = 0; k < layout->column_count; k++)
        for (size_t other = 0; other < k; other++)
            if (strcmp(layout->columns[k].name, layout->columns[other].name) == 0)
                shared[k] = shared[other] = true;
    for (size_t k = 0; k < layout->column_count; k++) {
        char *name = layout->columns[k].name;
        if (shared[k] && arrays->groups[k][0])
            text_copy_label(
                name, sizeof layout->columns[k].name,
                short_string_of("%s%s%s", arrays->groups[k], *name ? "/" : "", name).text);
    }
}

/* A stored time counts as printed with the digits that its type is good for. */
static Decimal time_of(Arrays *arrays, size_t row)
{
    size_t k = arrays->timing.column;
    return decimal_of(arrays->scans[row * layout_of(arrays)->column_count + k],
                      arrays->single_precision[k] ? FLT_DIG + 1 : DBL_DIG);
}

/* How many rows to fetch next, from `first` on, which is moved past a pause. */
static size_t next_rows(Arrays *arrays, uint64_t *first)
{
    uint64_t rows =
        arrays->format->pass_pause ? arrays->format->pass_pause(arrays, first) : UINT64_MAX;
    return MIN(MIN(rows, arrays->length - MIN(*first, arrays->length)), SOURCE_BLOCK_SCANS);
}

/* Lessens `count` to what there is. */
static bool read_times(Arrays *arrays, Decimal *times, size_t *count, Error *error)
{
    size_t done = 0;
    for (uint64_t first = 0, rows; done < *count && (rows = next_rows(arrays, &first));
         first += rows) {
        if (!arrays->format->fetch(arrays, first, rows, error))
            return false;
        for (size_t i = 0; i < rows && done < *count; i++)
            times[done++] = time_of(arrays, i);
    }
    *count = done;
    return true;
}

/* Times that were summed in single precision stray from a rate that is stated exactly. */
static void prefer_stated_rate(Arrays *arrays, double stated_hz)
{
    double *rate_hz = &layout_of(arrays)->sample_rate_hz;
    if (arrays->single_precision[arrays->timing.column] &&
        fabs(*rate_hz - stated_hz) < MAX_SUMMING_ERROR * stated_hz)
        *rate_hz = stated_hz;
}

static bool settle_timing(Arrays *arrays, Error *error)
{
    ScanLayout *layout = layout_of(arrays);
    if (layout->column_count == 1 ||
        !(timing_choose(&arrays->timing, layout, 0) || arrays->starts_with_matrix))
        return true;
    /* A matrix has one name and unit, which need not be meant for a first column of times. */
    Column *column = &layout->columns[arrays->timing.column], stated = *column;
    if (arrays->starts_with_matrix && arrays->timing.column == 0 && !arrays->timing.named) {
        arrays->timing.foreign = stated.unit[0];
        column->unit[0] = '\0';
        column->coefficients[1] = 1;
    }
    double stated_hz = layout->sample_rate_hz > 0 ? layout->sample_rate_hz : arrays->given_hz;
    size_t count = MIN(arrays->length, TIMING_ROWS);
    Decimal *times = malloc(count * sizeof *times);
    if (!times)
        return error_out_of_memory(error);
    bool settled = read_times(arrays, times, &count, error) &&
                   timing_settle(&arrays->timing, times, count, arrays->name, arrays->given_hz,
                                 &arrays->source, error);
    free(times);
    if (!arrays->timing.followed)
        *column = stated;
    prefer_stated_rate(arrays, stated_hz);
    return settled;
}

static bool repeats_a_force(const ScanLayout *layout)
{
    for (size_t k = 0; k < layout->column_count; k++)
        for (size_t other = 0; other < k && names_is_force(&layout->columns[k]); other++)
            if (strcmp(layout->columns[k].name, layout->columns[other].name) == 0)
                return true;
    return false;
}

/* Columns that repeat a force, or do not overlap in time, are runs, of which the user takes one. */
static bool line_up_columns(Arrays *arrays, Error *error)
{
    const ScanLayout *layout = layout_of(arrays);
    double *starts_s = arrays->starts_s, first_s = NAN, last_s = NAN;
    double rate_hz = layout->sample_rate_hz > 0 ? layout->sample_rate_hz : arrays->given_hz;
    if (arrays->timing.followed) {
        const char *groups[MAX_COLUMNS];
        double offsets_s[MAX_COLUMNS] = {0};
        uint64_t row = 0;
        for (size_t k = 0; k < MAX_COLUMNS; k++)
            groups[k] = arrays->groups[k];
        if (!next_rows(arrays, &row) || !arrays->format->fetch(arrays, row, 1, error))
            return false;
        clocks_init(&arrays->clocks, &arrays->timing, groups, arrays->scans, offsets_s, layout);
        if (arrays->clocks.others)
            memcpy(starts_s, offsets_s, sizeof offsets_s);
    }
    for (size_t k = 0; k < layout->column_count; k++) {
        first_s = fmin(first_s, starts_s[k]);
        last_s = fmax(last_s, starts_s[k]);
    }
    double rows = (last_s - first_s) * rate_hz;
    if (!(rows >= 1) || (rows < (double)arrays->length && !repeats_a_force(layout)))
        return stagger_init(&arrays->stagger, starts_s, rate_hz, &arrays->source, arrays->name,
                            error);
    source_notify(
        &arrays->source,
        "%s: runs that start up to %.6g s apart stand side by side. To read one, give --part",
        arrays->name, last_s - first_s);
    return true;
}

static bool prepare(Arrays *arrays, Error *error)
{
    if (!input_open(&arrays->input, arrays->name, error) || !arrays->format->inspect(arrays, error))
        return false;
    ShortString omissions = contents_list_omissions(&arrays->source);
    const char *list = omissions.text;
    if (layout_of(arrays)->column_count == 0 || arrays->length == 0)
        return error_set(error, "%s holds no samples that can be read%s%s", arrays->name,
                         *list ? ", only " : "", list);
    if (*list)
        source_notify(&arrays->source, "%s: these are not read: %s", arrays->name, list);
    if (!arrays->part[0] && *list)
        contents_offer_parts(&arrays->source, arrays->name);
    if (!settle_timing(arrays, error) || !line_up_columns(arrays, error))
        return false;
    names_warn_of_units(&arrays->source, arrays->name);
    tell_namesakes_apart(arrays);
    return true;
}

Source *arrays_open(const ArrayFormat *format, const char *path, const Settings *settings,
                    Error *error)
{
    Arrays *arrays = calloc(1, format->size);
    if (!arrays) {
        error_out_of_memory(error);
        return NULL;
    }
    arrays->format = format;
    arrays->source.info.format = format->name;
    layout_of(arrays)->type = SAMPLE_FLOAT64;
    arrays->given_hz = settings->source.sample_rate_hz;
    arrays->part = settings->source.part;
    arrays->window.input = &arrays->input;
    arrays->name = strdup(path);
    if (arrays->name ? prepare(arrays, error) : error_out_of_memory(error))
        return &arrays->source;
    arrays_close(&arrays->source);
    return NULL;
}

/* Settles the index of the next row. */
static bool place_row(Arrays *arrays)
{
    if (arrays->placed || !arrays->timing.followed)
        return true;
    arrays->placed = true;
    uint64_t row = arrays->fetched - arrays->held + arrays->given, missing;
    Decimal time = time_of(arrays, arrays->given);
    if (!timing_follow(&arrays->timing, &time, layout_of(arrays)->sample_rate_hz, &missing,
                       &arrays->failure)) {
        arrays->failed = true;
        return error_prefix(&arrays->failure, "%s, sample %" PRIu64, arrays->name, row);
    }
    arrays->index += missing;
    if (missing > 0 && !arrays->gap_reported)
        source_notify(&arrays->source,
                      "%s, sample %" PRIu64 ": the time jumps, so the samples that are missing "
                      "make a gap (only the first is named)",
                      arrays->name, row);
    arrays->gap_reported |= missing > 0;
    return true;
}

/* Returns whether there are more rows. Empty ones follow the last, to carry the delayed columns. */
static bool refill(Arrays *arrays)
{
    arrays->given = 0;
    arrays->held = next_rows(arrays, &arrays->fetched);
    if (!arrays->timing.followed)
        arrays->index = arrays->fetched;
    if (arrays->held > 0) {
        arrays->failed =
            !arrays->format->fetch(arrays, arrays->fetched, arrays->held, &arrays->failure);
    } else {
        arrays->held = MIN(arrays->stagger.longest - arrays->trailing_rows, SOURCE_BLOCK_SCANS);
        arrays->trailing_rows += arrays->held;
        for (size_t i = 0; i < arrays->held * layout_of(arrays)->column_count; i++)
            arrays->scans[i] = NAN;
    }
    arrays->fetched += arrays->held;
    arrays->source.info.progress = fmin(1, (double)arrays->fetched / (double)arrays->length);
    return arrays->held > 0;
}

SourceResult arrays_read(Source *source, ScanBlock *block, Error *error)
{
    Arrays *arrays = (Arrays *)source;
    size_t width = source->info.layout.column_count;
    if (arrays->given == arrays->held && !arrays->failed && !refill(arrays))
        return SOURCE_END;
    if (arrays->failed || !place_row(arrays)) {
        *error = arrays->failure;
        return SOURCE_FAILED;
    }
    *block = (ScanBlock){arrays->index, 0, arrays->scans + arrays->given * width};
    do {
        double *scan = arrays->scans + arrays->given * width;
        if (arrays->clocks.others)
            clocks_check(&arrays->clocks, &arrays->timing, scan, source, arrays->name);
        if (arrays->stagger.ring)
            stagger_process(&arrays->stagger, arrays->index, scan);
        block->count++;
        arrays->index++;
        arrays->placed = false;
    } while (++arrays->given < arrays->held && place_row(arrays) &&
             arrays->index == block->first + block->count);
    return SOURCE_SCANS;
}

void arrays_close(Source *source)
{
    Arrays *arrays = (Arrays *)source;
    if (arrays->format->release)
        arrays->format->release(arrays);
    stagger_release(&arrays->stagger);
    input_close(&arrays->input);
    free(arrays->name);
    free(arrays);
}
