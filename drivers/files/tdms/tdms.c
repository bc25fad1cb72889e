/* NI's TDMS files: the channels of one rate become the columns, each at its own time. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/arrays.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"
#include "drivers/files/common/units.h"
#include "drivers/files/tdms/track.h"

/* Of a sample. A start that is rounded by more gets a warning. */
#define NOTABLE_SHARE 0.05

typedef struct {
    Arrays arrays;
    Directory directory;
    const char *part;
    const Object *leader; /* the longest channel that can be read, which sets the rate */
    Track tracks[MAX_COLUMNS];
} Tdms;

static Walker *create_walker(Tdms *tdms, Error *error)
{
    Walker *walker = calloc(1, sizeof *walker);
    if (!walker) {
        error_out_of_memory(error);
        return NULL;
    }
    walker->window.input = &tdms->arrays.input;
    walker->directory = &tdms->directory;
    return walker;
}

static bool is_stored_alike(const Object *object, const Storage *storage)
{
    NumberType type = storage->series[0].run.type;
    return object->type.kind == type.kind && object->type.size == type.size &&
           object->scalers.count == storage->scalers.count;
}

/* Adds the count of the segment's values to `total`. */
static bool count_segment(const Walker *walker, uint64_t *total, Error *error)
{
    for (size_t i = 0; i < walker->listed_count; i++) {
        Object *object = &walker->directory->objects[walker->order[i]];
        const Storage *storage = &walker->storages[walker->order[i]];
        uint64_t count = walker_count(walker, walker->order[i]);
        object->cut = walker->cut && storage->active && storage->count > 0;
        object->lost = walker->cut ? walker_lost(walker, walker->order[i]) : 0;
        if (count == 0)
            continue;
        if (storage->objection)
            object->objection = storage->objection;
        else if (object->length > 0 && !is_stored_alike(object, storage))
            object->objection = "its type changes";
        if (!chronology_note(&object->chronology, object_stamp(object), object->length,
                             object_step_s(object), error))
            return false;
        object->type = storage->series[0].run.type;
        object->scalers = storage->scalers;
        object->had_scales = object->properties.scales.count > 0;
        object->length += count;
        *total += count;
    }
    return true;
}

/* What comes before a damaged segment is still read. */
static bool count_samples(Tdms *tdms, Error *error)
{
    Walker *walker = create_walker(tdms, error);
    if (!walker)
        return false;
    walker->indexing = true;
    uint64_t values = 0;
    WalkResult result;
    while ((result = walker_next(walker, error)) == WALK_SEGMENT &&
           count_segment(walker, &values, error))
        continue;
    bool whole = result == WALK_END && !walker->cut;
    if (result == WALK_END)
        error_set(error, "it is cut short, or was never closed");
    error_prefix(error, "%s: the segment at byte %" PRIu64, tdms->arrays.name, walker->start);
    free(walker);
    tdms->arrays.source.inventory.cut = !whole;
    if (!whole && values > 0)
        source_notify(&tdms->arrays.source, "%s. The file is read as far as it is whole",
                      error->message);
    return whole || values > 0;
}

static bool holds(const Object *parent, const Object *object)
{
    return parent->path_length <= object->path_length &&
           memcmp(parent->path, object->path, parent->path_length) == 0;
}

/* Scales may be given once for a whole group or file. */
static const TdmsScales *scales_of(const Directory *directory, const Object *channel)
{
    static const TdmsScales none;
    const Object *best = NULL;
    for (const Object *other = directory->objects; other < directory->objects + directory->count;
         other++)
        if (other->properties.scales.count > 0 && holds(other, channel) &&
            (!best || other->path_length > best->path_length))
            best = other;
    return best && !best->properties.scaled && !channel->properties.scaled
               ? &best->properties.scales
               : &none;
}

static ShortString name_of(const Object *object)
{
    char group[TDMS_TEXT_SIZE], name[TDMS_TEXT_SIZE];
    object_names(object, group, name);
    return short_string_of("%s/%s", group, name);
}

static bool is_wanted(const Tdms *tdms, const Object *object)
{
    ShortString name = name_of(object);
    size_t length = strlen(tdms->part);
    return object->length > 0 && contents_is_within(name.text, tdms->part) &&
           (length == 0 || strchr("/", name.text[length]));
}

/* Why a channel cannot be read at all; else empty. */
static ShortString objection_to(const Tdms *tdms, const Object *object)
{
    const TdmsScales *scales = scales_of(&tdms->directory, object);
    if (object->objection || object->properties.not_timed)
        return short_string_of("%s", object->objection ? object->objection : "not over time");
    if (scales_usable(scales, &object->scalers))
        return (ShortString){""};
    return scales->other[0]
               ? short_string_of("its scale is of the type %s", scales->other)
               : short_string_of("its scales are too many, or do not lead to its raw data");
}

static void list_groups(Tdms *tdms)
{
    for (const Object *object = tdms->directory.objects;
         object < tdms->directory.objects + tdms->directory.count; object++) {
        char group[TDMS_TEXT_SIZE], name[TDMS_TEXT_SIZE];
        object_names(object, group, name);
        if (object->length > 0)
            contents_add_part(&tdms->arrays.source, group);
    }
    tdms->part = contents_resolve(&tdms->arrays.source, tdms->arrays.part);
    contents_set_part(&tdms->arrays.source, tdms->part);
    if (tdms->arrays.source.inventory.part_count == 1 && !*tdms->part)
        contents_set_part(&tdms->arrays.source, tdms->arrays.source.inventory.parts[0]);
}

/* Returns whether the part has any channel. */
static bool find_leader(Tdms *tdms)
{
    bool found = false;
    for (const Object *object = tdms->directory.objects;
         object < tdms->directory.objects + tdms->directory.count; object++) {
        const Object *leader = tdms->leader;
        if (!is_wanted(tdms, object))
            continue;
        found = true;
        if (!objection_to(tdms, object).text[0] &&
            (!leader || object->length > leader->length ||
             (object->length == leader->length && object_step_s(leader) == 0)))
            tdms->leader = object;
    }
    return found;
}

/* A channel with no timing of its own goes with the leader. */
static const Object *timer_of(const Tdms *tdms, const Object *object)
{
    return object_step_s(object) == 0 && object->length == tdms->leader->length ? tdms->leader
                                                                                : object;
}

static StartStamp start_of(const Object *object)
{
    return object->chronology.first.given ? object->chronology.first : object_stamp(object);
}

/* After the leader's. */
static double start_s_of(const Tdms *tdms, const Object *object)
{
    object = timer_of(tdms, object);
    return object_step_s(object) > 0 ? stamp_difference_s(start_of(object), start_of(tdms->leader))
                                     : 0;
}

static const char *misfit_of(const Tdms *tdms, const Object *object)
{
    double step_s = object_step_s(tdms->leader);
    if (!(fabs(object_step_s(timer_of(tdms, object)) - step_s) <= 1e-9 * step_s))
        return "another rate";
    double apart_s = fabs(start_s_of(tdms, object));
    return apart_s <= TIMING_MAX_GAP_S && apart_s <= step_s * TIMING_MAX_GAP_S * MAX_SAMPLE_RATE_HZ
               ? NULL
               : "it starts over an hour from the others";
}

static bool add_channel(Tdms *tdms, size_t index, Error *error)
{
    Arrays *arrays = &tdms->arrays;
    const Object *object = &tdms->directory.objects[index];
    ShortString objection = objection_to(tdms, object);
    const char *cause =
        objection.text[0] || !tdms->leader ? objection.text : misfit_of(tdms, object);
    if (cause) {
        arrays_leave_out(arrays, name_of(object).text, cause);
        return true;
    }
    char group[TDMS_TEXT_SIZE], name[TDMS_TEXT_SIZE];
    object_names(object, group, name);
    const TdmsScales *scales = scales_of(&tdms->directory, object);
    double cubic[CUBIC_TERMS];
    bool is_cubic = scales_cubic(scales, &object->scalers, cubic);
    Track *track = &tdms->tracks[arrays->source.info.layout.column_count];
    Column *column =
        arrays_add_column(arrays, group, name, object_unit(object),
                          is_cubic ? object->type : (NumberType){'f', sizeof(double), false});
    if (!column)
        return true;
    double unit_scale = column->coefficients[1];
    for (size_t i = 0; i < CUBIC_TERMS && is_cubic; i++)
        column->coefficients[i] = cubic[i] * unit_scale;
    *track = (Track){
        .object = index, .scales = is_cubic ? NULL : scales, .walker = create_walker(tdms, error)};
    return track->walker != NULL;
}

static const Object *object_of(const Tdms *tdms, size_t column)
{
    return &tdms->directory.objects[tdms->tracks[column].object];
}

/* A group's unit goes before the file's, which is listed first. */
static void share_units(Tdms *tdms)
{
    Source *source = &tdms->arrays.source;
    uint64_t scaled = 0;
    for (size_t i = tdms->directory.count; i-- > 0;) {
        const Object *parent = &tdms->directory.objects[i];
        if (parent->length > 0 || !unit_is_of_signal(cell_of(object_unit(parent))))
            continue;
        uint64_t columns = 0;
        for (size_t k = 0; k < source->info.layout.column_count; k++)
            columns |= (uint64_t)holds(parent, object_of(tdms, k)) << k;
        scaled |= names_share_unit(&source->info.layout, object_unit(parent), columns);
    }
    names_warn_of_shared_units(source, tdms->arrays.name, scaled);
}

static bool place_tracks(Tdms *tdms, Error *error)
{
    Arrays *arrays = &tdms->arrays;
    size_t width = arrays->source.info.layout.column_count, most_stretches = 0;
    double step_s = object_step_s(tdms->leader), first_s = INFINITY, latest = 0, rounding = 0;
    bool goes_back = false;
    for (size_t k = 0; k < width; k++)
        first_s = fmin(first_s, start_s_of(tdms, object_of(tdms, k)));
    for (size_t k = 0; k < width; k++) {
        Track *track = &tdms->tracks[k];
        const Object *object = object_of(tdms, k);
        const Chronology *chronology = &timer_of(tdms, object)->chronology;
        double row = step_s > 0 ? (start_s_of(tdms, object) - first_s) / step_s : 0;
        track->stretches = chronology_stretches(chronology, (uint64_t)rint(row), object->length,
                                                step_s, &track->stretch_count, error);
        if (!track->stretches)
            return false;
        latest = fmax(latest, row);
        rounding = fmax(rounding, fabs(row - rint(row)));
        most_stretches = MAX(most_stretches, track->stretch_count);
        goes_back |= chronology_goes_back(chronology);
    }
    if (latest > NOTABLE_SHARE)
        source_notify(&arrays->source,
                      "%s: its channels start up to %.6g s apart. Each keeps its time%s, and "
                      "counts as missing before its start",
                      arrays->name, latest * step_s,
                      rounding > NOTABLE_SHARE ? " to the nearest sample" : "");
    if (most_stretches > 1)
        source_notify(&arrays->source,
                      "%s: its time stamps show pauses between writes, which make gaps",
                      arrays->name);
    if (goes_back)
        source_notify(&arrays->source,
                      "%s: a write is stamped before the end of the one before it. It is taken to "
                      "follow on, so later times may not be the true ones",
                      arrays->name);
    return true;
}

/* A segment that is cut short counts only as far as all of its channels go. */
static void settle_length(Tdms *tdms)
{
    Arrays *arrays = &tdms->arrays;
    Inventory *inventory = &arrays->source.inventory;
    uint64_t least_cut = UINT64_MAX, least = UINT64_MAX;
    char first_group[TDMS_TEXT_SIZE], group[TDMS_TEXT_SIZE], name[TDMS_TEXT_SIZE];
    bool one_group = true, all_stamped = true;
    for (size_t k = 0; k < arrays->source.info.layout.column_count; k++) {
        const Object *object = object_of(tdms, k);
        uint64_t end = track_end(&tdms->tracks[k]);
        least = MIN(least, end);
        if (object->cut) {
            least_cut = MIN(least_cut, end);
            inventory->stated_length = MAX(inventory->stated_length, end + object->lost);
        } else {
            arrays->length = MAX(arrays->length, end);
        }
        object_names(object, k == 0 ? first_group : group, name);
        one_group &= k == 0 || strcmp(group, first_group) == 0;
        all_stamped &= start_of(object).clock_s > 0;
    }
    if (least_cut != UINT64_MAX)
        arrays->length = MAX(arrays->length, least_cut);
    if (least < arrays->length)
        source_notify(&arrays->source,
                      "%s: its channels have from %" PRIu64 " to %" PRIu64 " samples. Those that "
                      "the shorter ones lack at the end count as missing",
                      arrays->name, least, arrays->length);
    if (!one_group)
        source_notify(
            &arrays->source,
            "%s: channels of several groups stand side by side%s. To read one group, give --part",
            arrays->name, all_stamped ? "" : ", as if they had started together");
}

static bool tdms_inspect(Arrays *arrays, Error *error)
{
    Tdms *tdms = (Tdms *)arrays;
    if (!count_samples(tdms, error))
        return false;
    list_groups(tdms);
    if (!find_leader(tdms) && *tdms->part)
        return contents_refuse_part(&arrays->source, arrays->name, arrays->part, error);
    for (size_t i = 0; i < tdms->directory.count; i++)
        if (is_wanted(tdms, &tdms->directory.objects[i]) && !add_channel(tdms, i, error))
            return false;
    if (!tdms->leader)
        return true;
    if (!place_tracks(tdms, error))
        return false;
    settle_length(tdms);
    share_units(tdms);
    if (object_step_s(tdms->leader) > 0) {
        Decimal step_s = decimal_of(object_step_s(tdms->leader), DBL_DIG);
        timing_adopt_step(&step_s, 1, arrays->name, arrays->given_hz, &arrays->source);
    }
    return true;
}

/* A pause is where no channel has a sample. */
static uint64_t tdms_pass_pause(Arrays *arrays, uint64_t *first)
{
    Tdms *tdms = (Tdms *)arrays;
    uint64_t start = arrays->length, end = start;
    for (size_t k = 0; k < arrays->source.info.layout.column_count; k++) {
        const SampleStretch *stretch = track_stretch_from(&tdms->tracks[k], *first);
        if (stretch && MAX(stretch->row, *first) < start) {
            start = MAX(stretch->row, *first);
            end = stretch->row + stretch->count;
        }
    }
    *first = start;
    return end - start;
}

static bool tdms_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error)
{
    size_t width = arrays->source.info.layout.column_count;
    for (size_t k = 0; k < width; k++)
        if (!track_read(&((Tdms *)arrays)->tracks[k], first, count, arrays->scans + k, width,
                        error))
            return false;
    return true;
}

static void tdms_release(Arrays *arrays)
{
    Tdms *tdms = (Tdms *)arrays;
    for (size_t k = 0; k < MAX_COLUMNS; k++)
        track_release(&tdms->tracks[k]);
    for (size_t i = 0; i < tdms->directory.count; i++) {
        free(tdms->directory.objects[i].path);
        chronology_release(&tdms->directory.objects[i].chronology);
    }
}

static bool tdms_recognise(const unsigned char *head, size_t size)
{
    return size >= 4 && memcmp(head, "TDSm", 4) == 0;
}

static Source *tdms_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {"tdms",     sizeof(Tdms), tdms_inspect,
                                       tdms_fetch, tdms_release, tdms_pass_pause};
    return arrays_open(&format, path, settings, error);
}

const Driver tdms_driver = {
    .recognise = tdms_recognise, .open = tdms_open, .read = arrays_read, .close = arrays_close};
