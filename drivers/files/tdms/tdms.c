/* NI's TDMS files: the channels of one rate become the columns. A file may hold all of one channel
 * before any of the next, so each column walks the segments on its own. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/arrays.h"
#include "drivers/files/tdms/segments.h"

typedef struct {
    size_t object;
    Walker *walker;
    uint64_t count, used; /* of its values in the walker's segment */
} Track;

typedef struct {
    Arrays arrays;
    Directory directory;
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

/* Returns the count of the segment's values. */
static uint64_t count_segment(const Walker *walker)
{
    uint64_t total = 0;
    for (size_t i = 0; i < walker->listed_count; i++) {
        Object *object = &walker->directory->objects[walker->order[i]];
        const Storage *storage = &walker->storages[walker->order[i]];
        uint64_t count = walker_count(walker, walker->order[i]);
        object->cut = walker->cut && storage->active && storage->count > 0;
        if (count == 0)
            continue;
        if (!storage->type.kind)
            object->objection = "not real numbers";
        else if (object->length > 0 && (object->type.kind != storage->type.kind ||
                                        object->type.size != storage->type.size))
            object->objection = "its type changes";
        object->type = storage->type;
        object->had_scales = object->properties.scale_count > 0;
        object->length += count;
        total += count;
    }
    return total;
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
    while ((result = walker_next(walker, error)) == WALK_SEGMENT)
        values += count_segment(walker);
    bool whole = result == WALK_END && !walker->cut;
    if (result == WALK_END)
        error_set(error, "it is cut short, or was never closed");
    error_prefix(error, "%s: the segment at byte %" PRIu64, tdms->arrays.name, walker->start);
    free(walker);
    if (!whole && values > 0)
        source_notify(&tdms->arrays.source, "%s. The file is read as far as it is whole",
                      error->message);
    return whole || values > 0;
}

/* Scales may be given once for a whole group or file. */
static const Properties *scales_of(const Directory *directory, const Object *channel)
{
    const Object *best = NULL;
    for (const Object *other = directory->objects; other < directory->objects + directory->count;
         other++)
        if (other->properties.scale_count > 0 && other->path_length <= channel->path_length &&
            memcmp(other->path, channel->path, other->path_length) == 0 &&
            (!best || other->path_length > best->path_length))
            best = other;
    return &(best && !channel->properties.scaled ? best : channel)->properties;
}

/* LabVIEW gives a step of 1 to an array that came with no timing. */
static double step_s_of(const Object *object)
{
    double step_s = object->properties.step_s;
    return step_s > 0 && step_s != 1 ? step_s : 0;
}

/* The longest channel that can be read sets the rate. */
static const Object *find_leader(Directory *directory)
{
    const Object *leader = NULL;
    for (Object *object = directory->objects; object < directory->objects + directory->count;
         object++) {
        double coefficients[SCALE_TERMS];
        if (object->length == 0 || object->objection)
            continue;
        if (object->properties.not_timed)
            object->objection = "not over time";
        else if (!properties_polynomial(scales_of(directory, object), coefficients))
            object->objection = "its scale is not a line or a cubic";
        else if (!leader || object->length > leader->length ||
                 (object->length == leader->length && step_s_of(leader) == 0))
            leader = object;
    }
    return leader;
}

static bool keeps_step(const Object *object, const Object *leader)
{
    if (step_s_of(object) == 0 && object->length == leader->length)
        return true;
    return fabs(step_s_of(object) - step_s_of(leader)) <= 1e-9 * step_s_of(leader);
}

static bool add_channel(Tdms *tdms, size_t index, const Object *leader, Error *error)
{
    Arrays *arrays = &tdms->arrays;
    const Object *object = &tdms->directory.objects[index];
    char group[TDMS_TEXT_SIZE], name[TDMS_TEXT_SIZE];
    object_names(object, group, name);
    if (object->objection || !keeps_step(object, leader)) {
        arrays_leave_out(arrays, short_string_of("%s/%s", group, name).text,
                         object->objection ? object->objection : "another rate");
        return true;
    }
    Track *track = &tdms->tracks[arrays->source.info.layout.column_count];
    Column *column = arrays_add_column(arrays, group, name, object->properties.unit, object->type);
    if (!column)
        return true;
    double unit_scale = column->coefficients[1];
    properties_polynomial(scales_of(&tdms->directory, object), column->coefficients);
    for (size_t i = 0; i < SCALE_TERMS; i++)
        column->coefficients[i] *= unit_scale;
    *track = (Track){.object = index, .walker = create_walker(tdms, error)};
    return track->walker != NULL;
}

/* A segment that is cut short counts only as far as all of its channels go. */
static void settle_length(Tdms *tdms)
{
    Arrays *arrays = &tdms->arrays;
    uint64_t least_cut = UINT64_MAX, least = UINT64_MAX;
    char first_group[TDMS_TEXT_SIZE], group[TDMS_TEXT_SIZE], name[TDMS_TEXT_SIZE];
    bool one_group = true;
    for (size_t k = 0; k < arrays->source.info.layout.column_count; k++) {
        const Object *object = &tdms->directory.objects[tdms->tracks[k].object];
        least = MIN(least, object->length);
        if (object->cut)
            least_cut = MIN(least_cut, object->length);
        else
            arrays->length = MAX(arrays->length, object->length);
        object_names(object, k == 0 ? first_group : group, name);
        one_group &= k == 0 || strcmp(group, first_group) == 0;
    }
    if (least_cut != UINT64_MAX)
        arrays->length = MAX(arrays->length, least_cut);
    if (least < arrays->length)
        source_notify(&arrays->source,
                      "%s: its channels have from %" PRIu64 " to %" PRIu64 " samples. Those that "
                      "the shorter ones lack at the end count as missing",
                      arrays->name, least, arrays->length);
    if (!one_group)
        source_notify(&arrays->source,
                      "%s: channels of several groups stand side by side, as if they had started "
                      "together",
                      arrays->name);
}

static bool tdms_inspect(Arrays *arrays, Error *error)
{
    Tdms *tdms = (Tdms *)arrays;
    if (!count_samples(tdms, error))
        return false;
    const Object *leader = find_leader(&tdms->directory);
    for (size_t i = 0; i < tdms->directory.count; i++)
        if (tdms->directory.objects[i].length > 0 && !add_channel(tdms, i, leader, error))
            return false;
    settle_length(tdms);
    if (leader && step_s_of(leader) > 0) {
        Decimal step_s = decimal_of(step_s_of(leader), DBL_DIG);
        timing_adopt_step(&step_s, 1, arrays->name, arrays->given_hz, &arrays->source);
    }
    return true;
}

static bool read_track(Track *track, size_t count, double *values, size_t spacing, Error *error)
{
    for (size_t done = 0; done < count;) {
        if (track->used == track->count) {
            if (walker_next(track->walker, error) != WALK_SEGMENT)
                return error_set(error, "%s changed while it was being read",
                                 track->walker->window.input->name);
            track->count = walker_count(track->walker, track->object);
            track->used = 0;
            continue;
        }
        size_t part = MIN(count - done, track->count - track->used);
        if (!walker_values(track->walker, track->object, track->used, part, values + done * spacing,
                           spacing, error))
            return false;
        track->used += part;
        done += part;
    }
    return true;
}

static bool tdms_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error)
{
    Tdms *tdms = (Tdms *)arrays;
    size_t width = arrays->source.info.layout.column_count;
    for (size_t k = 0; k < width; k++) {
        Track *track = &tdms->tracks[k];
        if (first == 0) {
            walker_restart(track->walker);
            track->count = track->used = 0;
        }
        uint64_t length = tdms->directory.objects[track->object].length;
        size_t present = length > first ? MIN(length - first, count) : 0;
        if (!read_track(track, present, arrays->scans + k, width, error))
            return false;
        for (size_t i = present; i < count; i++)
            arrays->scans[i * width + k] = NAN;
    }
    return true;
}

static void tdms_release(Arrays *arrays)
{
    Tdms *tdms = (Tdms *)arrays;
    for (size_t k = 0; k < MAX_COLUMNS; k++)
        free(tdms->tracks[k].walker);
    for (size_t i = 0; i < tdms->directory.count; i++)
        free(tdms->directory.objects[i].path);
}

static bool tdms_recognise(const unsigned char *head, size_t size)
{
    return size >= 4 && memcmp(head, "TDSm", 4) == 0;
}

static Source *tdms_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {"tdms", sizeof(Tdms), tdms_inspect, tdms_fetch,
                                       tdms_release};
    return arrays_open(&format, path, settings, error);
}

const Driver tdms_driver = {
    .recognise = tdms_recognise, .open = tdms_open, .read = arrays_read, .close = arrays_close};
