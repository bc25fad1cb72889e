/* The time records of a Universal File, side by side as columns. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "drivers/files/common/arrays.h"
#include "drivers/files/common/names.h"
#include "drivers/files/uff/record.h"

typedef struct {
    Arrays arrays;
    UffRecord records[MAX_COLUMNS];
    UffReader readers[MAX_COLUMNS];
} Uff;

/* The unit of the abscissa in seconds, or 0 if it is not one of time. */
static double unit_s_of(const UffRecord *record)
{
    Column time;
    names_describe(&time, "", record->abscissa.unit);
    if (strcmp(time.unit, "s") == 0)
        return time.coefficients[1];
    bool said = record->function == UFF_TIME_RESPONSE || record->abscissa.quantity == UFF_TIME;
    return said && !time.unit[0];
}

/* Why a record cannot stand beside the first, or NULL. */
static const char *objection(const UffRecord *record, const UffRecord *first)
{
    if (record->function == UFF_FREQUENCY_RESPONSE)
        return "an FRF";
    if ((record->function != UFF_TIME_RESPONSE && record->function != UFF_GENERAL_FUNCTION) ||
        record->is_complex || unit_s_of(record) == 0)
        return "not a time record";
    if (!record->even || !(record->step.value > 0))
        return "not evenly spaced";
    if (record->count == 0)
        return "empty";
    if (!first)
        return NULL;
    if (record->step.value != first->step.value || unit_s_of(record) != unit_s_of(first))
        return "another rate";
    if (record->count != first->count)
        return "another length";
    return fabs(record->start.value - first->start.value) <= first->step.value / 2
               ? NULL
               : "another start";
}

/* Such as 12+Z. */
static ShortString point_name(UffPoint point)
{
    if (point.direction == 0 || point.direction < -3 || point.direction > 3)
        return short_string_of("%d", point.node);
    return short_string_of("%d%c%c", point.node, point.direction < 0 ? '-' : '+',
                           'W' + (point.direction < 0 ? -point.direction : point.direction));
}

static void add_record(Uff *uff, const UffRecord *record, size_t number)
{
    Arrays *arrays = &uff->arrays;
    size_t k = arrays->source.info.layout.column_count;
    const char *name = record->title[0] ? record->title : record->numerator.label;
    const char *cause = objection(record, k > 0 ? &uff->records[0] : NULL);
    if (cause)
        arrays_leave_out(arrays, short_string_of("function %zu %s", number, name).text, cause);
    else if (arrays_add_column(arrays, point_name(record->response).text, name,
                               record->numerator.unit, record->type))
        uff->records[k] = *record;
}

static bool uff_inspect(Arrays *arrays, Error *error)
{
    Uff *uff = (Uff *)arrays;
    UffReader reader = {.window.input = &arrays->input};
    for (size_t number = 1;; number++) {
        UffRecord record;
        if (!uff_next_record(&reader, &record, error))
            return false;
        if (!record.found)
            break;
        add_record(uff, &record, number);
    }
    const UffRecord *first = &uff->records[0];
    arrays->length = first->count;
    if (arrays->length > 0)
        timing_adopt_step(&first->step, unit_s_of(first), arrays->name, arrays->given_hz,
                          &arrays->source);
    if (reader.foreign_units)
        source_notify(&arrays->source,
                      "%s declares units that are not SI: only a column that names its own unit "
                      "is converted",
                      arrays->name);
    return true;
}

static bool uff_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error)
{
    Uff *uff = (Uff *)arrays;
    size_t width = arrays->source.info.layout.column_count;
    for (size_t k = 0; k < width; k++) {
        UffReader *reader = &uff->readers[k];
        reader->window.input = &arrays->input;
        if (first == 0)
            uff_seek_points(reader, &uff->records[k]);
        for (size_t i = 0; i < count; i++) {
            double abscissa, value[2];
            if (!uff_next_point(reader, &uff->records[k], &abscissa, value, error))
                return false;
            arrays->scans[i * width + k] = value[0];
        }
    }
    return true;
}

static Source *uff_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {"uff", sizeof(Uff), uff_inspect, uff_fetch, NULL};
    return arrays_open(&format, path, settings, error);
}

const Driver uff_driver = {
    .recognise = uff_recognise, .open = uff_open, .read = arrays_read, .close = arrays_close};
