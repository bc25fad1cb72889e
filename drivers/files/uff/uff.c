/* The time records of a Universal File, side by side as columns. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/arrays.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"
#include "drivers/files/uff/record.h"

typedef struct {
    UffRecord record;
    size_t number;     /* in the file, from 1 */
    uint64_t times;    /* a hash of them, if they are listed */
    double start_rows; /* after the leader's start, and in the end after the earliest */
} TimeRecord;

typedef struct {
    Arrays arrays;
    TimeRecord leader; /* sets the rate. Its number is 0 until one is found */
    size_t count;      /* of the records that are read; listed times make one column more */
    TimeRecord records[MAX_COLUMNS];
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

/* Why a record cannot be read at all, or NULL. */
static const char *objection(const UffRecord *record)
{
    if (record->function == UFF_FREQUENCY_RESPONSE)
        return "an FRF";
    if ((record->function != UFF_TIME_RESPONSE && record->function != UFF_GENERAL_FUNCTION) ||
        record->is_complex || unit_s_of(record) == 0)
        return "not a time record";
    if (record->even && !(record->step.value > 0))
        return "its time does not rise";
    return record->count == 0 ? "empty" : NULL;
}

/* Why it cannot stand beside the leader, or NULL. */
static const char *misfit(const TimeRecord *one, const TimeRecord *leader)
{
    const UffRecord *record = &one->record, *first = &leader->record;
    if (record->even != first->even || one->times != leader->times)
        return "other times";
    if ((record->even && record->step.value != first->step.value) ||
        unit_s_of(record) != unit_s_of(first))
        return "another rate";
    if (one->start_rows == 0)
        return record->count == first->count ? NULL : "another length";
    bool overlap =
        one->start_rows < (double)first->count && -one->start_rows < (double)record->count;
    return overlap ? NULL : "another start";
}

/* Such as 12+Z. */
static ShortString point_name(UffPoint point)
{
    if (point.direction == 0 || point.direction < -3 || point.direction > 3)
        return short_string_of("%d", point.node);
    return short_string_of("%d%c%c", point.node, point.direction < 0 ? '-' : '+',
                           'W' + (point.direction < 0 ? -point.direction : point.direction));
}

static const char *title_of(const UffRecord *record)
{
    return record->title[0] ? record->title : record->numerator.label;
}

static ShortString label_of(const TimeRecord *one)
{
    const char *title = title_of(&one->record);
    return short_string_of("function %zu%s%s", one->number, *title ? " " : "", title);
}

/* By FNV-1a, a word at a time. */
static bool hash_times(Uff *uff, TimeRecord *one, Error *error)
{
    UffReader reader = {.window.input = &uff->arrays.input};
    uff_seek_points(&reader, &one->record);
    for (uint64_t i = 0, bits; i < one->record.count; i++) {
        double abscissa = 0, value[2];
        if (!uff_next_point(&reader, &one->record, &abscissa, value, error))
            return false;
        memcpy(&bits, &abscissa, sizeof bits);
        one->times = ((one->times ^ bits ^ bits >> 32) + 1) * UINT64_C(0x100000001b3);
    }
    return true;
}

/* Takes the next function, and leaves its `found` false at the end of the file. */
static bool next_function(Uff *uff, UffReader *reader, TimeRecord *one, Error *error)
{
    *one = (TimeRecord){.number = one->number + 1};
    const UffRecord *record = &one->record;
    return uff_next_record(reader, &one->record, error) &&
           (!record->found || record->even || objection(record) || hash_times(uff, one, error));
}

/* The record that the user chooses; else the first that is evenly spaced; else the first. */
static bool find_leader(Uff *uff, Error *error)
{
    Arrays *arrays = &uff->arrays;
    UffReader reader = {.window.input = &arrays->input};
    TimeRecord one = {0};
    size_t listed = 0;
    for (;;) {
        if (!next_function(uff, &reader, &one, error))
            return false;
        if (!one.record.found)
            break;
        if (objection(&one.record))
            continue;
        ShortString label = label_of(&one), place = short_string_of("%zu", ++listed);
        contents_add_part(&arrays->source, label.text);
        bool named = strcmp(arrays->part, label.text) == 0 ||
                     strcmp(arrays->part, place.text) == 0 ||
                     (!uff->leader.number && strcmp(arrays->part, title_of(&one.record)) == 0);
        if (arrays->part[0] ? named
                            : !uff->leader.number || (one.record.even && !uff->leader.record.even))
            uff->leader = one;
    }
    if (arrays->part[0] && !uff->leader.number)
        return contents_refuse_part(&arrays->source, arrays->name, arrays->part, error);
    return true;
}

static void add_record(Uff *uff, const TimeRecord *one, double force_unit_n)
{
    const UffRecord *record = &one->record;
    if (uff->count + !record->even == MAX_COLUMNS) {
        arrays_leave_out(&uff->arrays, label_of(one).text, "too many columns");
        return;
    }
    Column *column = arrays_add_column(&uff->arrays, point_name(record->response).text,
                                       title_of(record), record->numerator.unit, record->type);
    int quantity = record->numerator.quantity;
    if (!column->unit[0] && force_unit_n > 0 &&
        (quantity == UFF_REACTION_FORCE || quantity == UFF_EXCITATION_FORCE)) {
        column->coefficients[1] = force_unit_n;
        strcpy(column->unit, "N");
    }
    uff->records[uff->count++] = *one;
}

/* Adds the records that start with the leader, or else those that only overlap it. Sets
 * `any_others` if there are such. */
static bool add_records(Uff *uff, UffReader *reader, bool with_leader, bool *any_others,
                        Error *error)
{
    const UffRecord *first = &uff->leader.record;
    *reader = (UffReader){.window.input = &uff->arrays.input};
    for (TimeRecord one = {0}; next_function(uff, reader, &one, error);) {
        if (!one.record.found)
            return true;
        if (one.record.even && first->even)
            one.start_rows =
                rint((one.record.start.value - first->start.value) / first->step.value);
        const char *cause = objection(&one.record);
        cause = cause ? cause : misfit(&one, &uff->leader);
        if (cause && with_leader)
            arrays_leave_out(&uff->arrays, label_of(&one).text, cause);
        else if (!cause && with_leader == (one.start_rows == 0))
            add_record(uff, &one, reader->foreign_units ? reader->force_unit_n : 0);
        *any_others |= !cause && one.start_rows != 0;
    }
    return false;
}

static void place_records(Uff *uff)
{
    Arrays *arrays = &uff->arrays;
    double earliest = 0, latest = 0;
    for (size_t k = 0; k < uff->count; k++) {
        earliest = fmin(earliest, uff->records[k].start_rows);
        latest = fmax(latest, uff->records[k].start_rows);
    }
    for (TimeRecord *one = uff->records; one < uff->records + uff->count; one++) {
        one->start_rows -= earliest;
        arrays->length = MAX(arrays->length, (uint64_t)one->start_rows + one->record.count);
    }
    if (latest > earliest)
        source_notify(
            &arrays->source,
            "%s: its channels start up to %.0f samples apart. Each keeps its time, and counts as "
            "missing before its start and after its end",
            arrays->name, latest - earliest);
}

static bool uff_inspect(Arrays *arrays, Error *error)
{
    Uff *uff = (Uff *)arrays;
    UffReader reader;
    bool any_others = false;
    if (!find_leader(uff, error) || !add_records(uff, &reader, true, &any_others, error) ||
        (any_others && !add_records(uff, &reader, false, &any_others, error)))
        return false;
    place_records(uff);
    const UffRecord *first = &uff->leader.record;
    if (uff->count == 0)
        return true;
    contents_set_part(&arrays->source, label_of(&uff->leader).text);
    if (first->even)
        timing_adopt_step(&first->step, unit_s_of(first), arrays->name, arrays->given_hz,
                          &arrays->source);
    else
        arrays_add_column(
            arrays, "", "Time", first->abscissa.unit[0] ? first->abscissa.unit : "s",
            (NumberType){'f', first->binary ? first->abscissa_bytes : sizeof(double), false});
    if (reader.foreign_units)
        source_notify(&arrays->source,
                      "%s declares units that are not SI: only a force, and a column that names "
                      "its own unit, "
                      "is converted",
                      arrays->name);
    return true;
}

static bool uff_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error)
{
    Uff *uff = (Uff *)arrays;
    size_t width = arrays->source.info.layout.column_count;
    for (size_t k = 0; k < uff->count; k++) {
        const UffRecord *record = &uff->records[k].record;
        uint64_t start = (uint64_t)uff->records[k].start_rows;
        UffReader *reader = &uff->readers[k];
        reader->window.input = &arrays->input;
        if (first == 0)
            uff_seek_points(reader, record);
        for (size_t i = 0; i < count; i++) {
            double abscissa = NAN, value[2] = {NAN};
            if (first + i >= start && first + i < start + record->count &&
                !uff_next_point(reader, record, &abscissa, value, error))
                return false;
            arrays->scans[i * width + k] = value[0];
            if (!record->even)
                arrays->scans[i * width + uff->count] = abscissa;
        }
    }
    return true;
}

static Source *uff_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {"uff", sizeof(Uff), uff_inspect, uff_fetch, NULL, NULL};
    return arrays_open(&format, path, settings, error);
}

const Driver uff_driver = {
    .recognise = uff_recognise, .open = uff_open, .read = arrays_read, .close = arrays_close};
