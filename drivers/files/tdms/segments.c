#include "drivers/files/tdms/segments.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define LEAD_IN_BYTES 28
#define MAX_PATH_BYTES 1024
/* Of one object in one chunk. Sums over all objects cannot overflow. */
#define MAX_COUNT (UINT64_C(1) << 34)
#define MAX_SHORT_CHUNK_BYTES (1 << 30) /* that a chunk may claim, if not one is whole */
#define MAX_BUFFER_WIDTH (1 << 16)

/* The bits of a segment's table of contents. */
enum {
    HAS_METADATA = 1 << 1,
    HAS_NEW_LIST = 1 << 2,
    HAS_DATA = 1 << 3,
    IS_INTERLEAVED = 1 << 5,
    IS_BIG_ENDIAN = 1 << 6,
};

/* What stands in place of the length of an index. */
#define INDEX_NONE UINT32_MAX
#define INDEX_AS_BEFORE 0
#define INDEX_DAQMX 0x1269
#define INDEX_DAQMX_LINE 0x126a

#define TYPE_STRING 0x20
#define TYPE_TIME 0x44

/* Extended precision, time stamps, complex numbers and strings have no kind, and are passed over.
 */
typedef struct {
    uint32_t code;
    char kind;
    unsigned char size;
} TypeCode;

static const TypeCode types[] = {
    {1, 'i', 1},    {2, 'i', 2},        {3, 'i', 4},     {4, 'i', 8},       {5, 'u', 1},
    {6, 'u', 2},    {7, 'u', 4},        {8, 'u', 8},     {9, 'f', 4},       {10, 'f', 8},
    {0x19, 'f', 4}, {0x1a, 'f', 8},     {0x21, 'u', 1},  {0, 0, 0},         {11, 0, 16},
    {0x1b, 0, 16},  {TYPE_TIME, 0, 16}, {0x8000c, 0, 8}, {0x10000d, 0, 16}, {TYPE_STRING, 0, 0},
};

static const TypeCode daqmx_types[] = {
    {0, 'u', 1}, {1, 'i', 1}, {2, 'u', 2}, {3, 'i', 2}, {4, 'u', 4},
    {5, 'i', 4}, {6, 'u', 8}, {7, 'i', 8}, {8, 'f', 4}, {9, 'f', 8},
};

static NumberType type_of(TypeCode code)
{
    return (NumberType){.kind = code.kind, .size = code.size};
}

static bool skip(Walker *walker, uint64_t size, Error *error)
{
    if (size > walker->data_start - walker->position)
        return error_set(error, "its description claims more bytes than it has");
    walker->position += size;
    return true;
}

static const unsigned char *take_bytes(Walker *walker, size_t size, Error *error)
{
    uint64_t offset = walker->position;
    return skip(walker, size, error) ? window_at(&walker->window, offset, size, error) : NULL;
}

static bool take(Walker *walker, size_t size, uint64_t *value, Error *error)
{
    const unsigned char *bytes = take_bytes(walker, size, error);
    *value = bytes ? bytes_unsigned(bytes, size, walker->big_endian) : 0;
    return bytes != NULL;
}

/* Keeps as much of a string as fits. */
static bool take_text(Walker *walker, char text[TDMS_TEXT_SIZE], Error *error)
{
    uint64_t length;
    if (!take(walker, 4, &length, error))
        return false;
    size_t kept = MIN(length, TDMS_TEXT_SIZE - 1);
    const unsigned char *bytes = take_bytes(walker, kept, error);
    if (bytes)
        *(char *)mempcpy(text, bytes, kept) = '\0';
    return bytes && skip(walker, length - kept, error);
}

static bool find_type(uint64_t code, NumberType *type, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].code == code) {
            *type = type_of(types[i]);
            return true;
        }
    return error_set(error, "it has a type of value that is not known, 0x%x", (unsigned)code);
}

/* Whole seconds and 64 bits of a fraction, the less significant first unless it is big-endian. */
static long double time_of(const unsigned char *bytes, bool big_endian)
{
    int64_t seconds = (int64_t)bytes_unsigned(bytes + (big_endian ? 0 : 8), 8, big_endian);
    return seconds + ldexpl(bytes_unsigned(bytes + (big_endian ? 8 : 0), 8, big_endian), -64);
}

static bool take_property(Walker *walker, Object *object, Error *error)
{
    char name[TDMS_TEXT_SIZE], text[TDMS_TEXT_SIZE] = "";
    uint64_t code;
    NumberType type = {0};
    if (!take_text(walker, name, error) || !take(walker, 4, &code, error) ||
        !find_type(code, &type, error) || (code == TYPE_STRING && !take_text(walker, text, error)))
        return false;
    const unsigned char *bytes = take_bytes(walker, type.size, error);
    type.big_endian = walker->big_endian;
    if (bytes && walker->indexing)
        object_set_property(object, name, text,
                            type.kind           ? bytes_number(bytes, type)
                            : code == TYPE_TIME ? time_of(bytes, walker->big_endian)
                                                : 0);
    return bytes != NULL;
}

/* DAQmx stores the card's buffers as they came. A scaler picks a channel out of one. */
static bool take_scaler(Walker *walker, bool line, Storage *storage, Error *error)
{
    uint64_t code, buffer, offset, id;
    if (!take(walker, 4, &code, error) || !take(walker, 4, &buffer, error) ||
        !take(walker, 4, &offset, error) || !skip(walker, line ? 1 : 4, error) ||
        !take(walker, 4, &id, error))
        return false;
    if (storage->scalers.count == MAX_SCALERS) {
        storage->objection = "more than four DAQmx scalers";
        return true;
    }
    RawSeries *series = &storage->series[storage->scalers.count];
    storage->scalers.ids[storage->scalers.count++] = (uint32_t)id;
    *series = (RawSeries){line ? (unsigned char)(offset % 8 + 1) : 0,
                          (uint32_t)buffer,
                          line ? offset / 8 : offset,
                          {{0}, 0, 0}};
    if (line || code < COUNT_OF(daqmx_types))
        series->run.type = type_of(daqmx_types[line ? 0 : code]);
    else
        storage->objection = "DAQmx values that are not real numbers";
    return true;
}

static bool take_daqmx(Walker *walker, bool line, Storage *storage, Error *error)
{
    uint64_t scalers, buffers, width;
    if (!take(walker, 4, &scalers, error))
        return false;
    for (uint64_t i = 0; i < scalers; i++)
        if (!take_scaler(walker, line, storage, error))
            return false;
    if (!take(walker, 4, &buffers, error))
        return false;
    bool found = scalers > 0 && buffers <= MAX_BUFFERS;
    for (size_t i = 0; i < storage->scalers.count; i++)
        found &= storage->series[i].buffer < buffers;
    if (!found)
        return error_set(error, "its DAQmx scalers or buffers are too many or too few");
    memset(walker->buffer_widths, 0, sizeof walker->buffer_widths);
    for (size_t i = 0; i < buffers; i++) {
        if (!take(walker, 4, &width, error))
            return false;
        if (width > MAX_BUFFER_WIDTH)
            return error_set(error, "a DAQmx buffer claims a huge width");
        walker->buffer_widths[i] = (uint32_t)width;
    }
    return true;
}

static bool take_index(Walker *walker, Storage *storage, Error *error)
{
    uint64_t form, code, dimension;
    if (!take(walker, 4, &form, error))
        return false;
    storage->active = form != INDEX_NONE;
    if (form == INDEX_NONE || form == INDEX_AS_BEFORE)
        return true;
    *storage = (Storage){true, true, .daqmx = form == INDEX_DAQMX || form == INDEX_DAQMX_LINE};
    if (!take(walker, 4, &code, error) || !take(walker, 4, &dimension, error) ||
        !take(walker, 8, &storage->count, error))
        return false;
    if (dimension != 1 || storage->count > MAX_COUNT)
        return error_set(error, "a channel claims a huge size, or several dimensions");
    if (storage->daqmx)
        return take_daqmx(walker, form == INDEX_DAQMX_LINE, storage, error);
    NumberType *type = &storage->series[0].run.type;
    storage->scalers.count = 1;
    if (!find_type(code, type, error))
        return false;
    if (!type->kind)
        storage->objection = code == TYPE_STRING ? "text"
                             : code == TYPE_TIME ? "time stamps"
                                                 : "not real numbers";
    storage->bytes = storage->count * type->size;
    return code != TYPE_STRING ||
           (take(walker, 8, &storage->bytes, error) &&
            (storage->bytes <= MAX_COUNT || error_set(error, "a channel claims a huge size")));
}

/* Objects mostly come in the order in which they first did, so the search starts at `index`. */
static bool take_path(Walker *walker, size_t *index, Error *error)
{
    Directory *directory = walker->directory;
    uint64_t length;
    if (!take(walker, 4, &length, error))
        return false;
    if (length > MAX_PATH_BYTES)
        return error_set(error, "a name claims a huge size");
    const char *path = (const char *)take_bytes(walker, length, error);
    if (!path)
        return false;
    for (size_t tries = 0; tries < directory->count; tries++, ++*index) {
        *index %= directory->count;
        const Object *object = &directory->objects[*index];
        if (object->path_length == length && memcmp(object->path, path, length) == 0)
            return true;
    }
    if (!walker->indexing || directory->count == MAX_OBJECTS)
        return error_set(error, "the file has more than %d groups and channels", MAX_OBJECTS);
    char *copy = calloc(length + 1, 1);
    if (!copy)
        return error_out_of_memory(error);
    *index = directory->count++;
    directory->objects[*index] =
        (Object){.path = memcpy(copy, path, length), .path_length = length};
    return true;
}

static void clear_list(Walker *walker)
{
    for (; walker->listed_count > 0; walker->listed_count--)
        walker->storages[walker->order[walker->listed_count - 1]].listed = false;
}

static bool take_metadata(Walker *walker, bool new_list, Error *error)
{
    uint64_t objects, properties;
    if (new_list)
        clear_list(walker);
    if (!take(walker, 4, &objects, error))
        return false;
    for (size_t index = 0; objects-- > 0; index++) {
        if (!take_path(walker, &index, error))
            return false;
        Storage *storage = &walker->storages[index];
        if (!storage->listed)
            walker->order[walker->listed_count++] = (uint16_t)index;
        storage->listed = true;
        if (!take_index(walker, storage, error) || !take(walker, 4, &properties, error))
            return false;
        while (properties-- > 0)
            if (!take_property(walker, &walker->directory->objects[index], error))
                return false;
    }
    return true;
}

/* The objects that have values in this segment. Returns how many. */
static size_t list_stored(Walker *walker, Storage **stored)
{
    size_t count = 0;
    for (size_t i = 0; i < walker->listed_count; i++) {
        Storage *storage = &walker->storages[walker->order[i]];
        if (storage->active && storage->count > 0)
            stored[count++] = storage;
    }
    return count;
}

static bool lay_out_buffers(Walker *walker, Storage **stored, size_t count, Error *error)
{
    uint64_t lengths[MAX_BUFFERS] = {0}, starts[MAX_BUFFERS];
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < stored[i]->scalers.count; k++) {
            uint64_t *length = &lengths[stored[i]->series[k].buffer];
            *length = MAX(*length, stored[i]->count);
        }
    for (size_t buffer = 0; buffer < MAX_BUFFERS; buffer++) {
        starts[buffer] = walker->chunk_bytes;
        walker->chunk_bytes += lengths[buffer] * walker->buffer_widths[buffer];
    }
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < stored[i]->scalers.count; k++) {
            RawSeries *series = &stored[i]->series[k];
            uint64_t width = walker->buffer_widths[series->buffer];
            if (!stored[i]->daqmx ||
                series->offset_in_buffer + MAX(series->run.type.size, 1) > width)
                return error_set(error, "a channel lies outside its DAQmx buffer");
            series->run.offset = starts[series->buffer] + series->offset_in_buffer;
            series->run.stride = width;
        }
    return true;
}

static bool lay_out_values(Walker *walker, Storage **stored, size_t count, bool interleaved,
                           Error *error)
{
    uint64_t row_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        Storage *storage = stored[i];
        Run *run = &storage->series[0].run;
        if (storage->daqmx ||
            (interleaved && (storage->count != stored[0]->count || run->type.size == 0)))
            return error_set(error, "its channels cannot be stored side by side as it says");
        run->offset = interleaved ? row_bytes : walker->chunk_bytes;
        run->stride = run->type.size;
        row_bytes += run->type.size;
        walker->chunk_bytes += storage->bytes;
    }
    for (size_t i = 0; i < count && interleaved; i++)
        stored[i]->series[0].run.stride = row_bytes;
    return true;
}

/* In a segment that was closed, each channel of a short last chunk has the same share of its
 * values. Returns whether those add up. */
static bool lay_out_short_chunk(Walker *walker, Storage **stored, size_t count, uint64_t bytes)
{
    uint64_t rest = bytes % walker->chunk_bytes, offset = 0;
    for (size_t i = 0; i < count; i++) {
        stored[i]->short_count =
            (uint64_t)((long double)stored[i]->count * rest / walker->chunk_bytes);
        stored[i]->short_offset = offset;
        offset += stored[i]->short_count * stored[i]->series[0].run.type.size;
    }
    walker->ends_short = true;
    return offset == rest && walker->chunk_bytes <= MAX(bytes, MAX_SHORT_CHUNK_BYTES);
}

static bool lay_out(Walker *walker, uint64_t contents, Error *error)
{
    Storage *stored[MAX_OBJECTS];
    size_t count = list_stored(walker, stored);
    uint64_t bytes = walker->end - walker->data_start;
    if ((bytes == 0 && !walker->cut) || !(contents & HAS_DATA))
        return true;
    bool daqmx = count > 0 && stored[0]->daqmx;
    bool interleaved = count > 1 && (contents & IS_INTERLEAVED);
    if (!(daqmx ? lay_out_buffers(walker, stored, count, error)
                : lay_out_values(walker, stored, count, interleaved, error)))
        return false;
    bool sure = walker->cut || daqmx || interleaved || count == 1;
    return (walker->chunk_bytes > 0 && (sure || bytes % walker->chunk_bytes == 0 ||
                                        lay_out_short_chunk(walker, stored, count, bytes))) ||
           error_set(error, "its channels claim another size than its samples have");
}

static bool read_segment(Walker *walker, Error *error)
{
    uint64_t left = walker->window.input->size - walker->start;
    if (left < LEAD_IN_BYTES)
        return error_set(error, "it is cut short");
    const unsigned char *lead = window_at(&walker->window, walker->start, LEAD_IN_BYTES, error);
    if (!lead)
        return false;
    if (memcmp(lead, "TDSm", 4) != 0)
        return error_set(error, "it does not start with TDSm");
    uint64_t contents = bytes_unsigned(lead + 4, 4, false);
    walker->big_endian = contents & IS_BIG_ENDIAN;
    uint64_t bytes = bytes_unsigned(lead + 12, 8, walker->big_endian);
    uint64_t metadata_bytes = bytes_unsigned(lead + 20, 8, walker->big_endian);
    walker->cut = bytes > left - LEAD_IN_BYTES;
    walker->stated_end = bytes < MAX_COUNT << 8 ? walker->start + LEAD_IN_BYTES + bytes : 0;
    bytes = MIN(bytes, left - LEAD_IN_BYTES);
    if (metadata_bytes > bytes)
        return error_set(error, "it is cut short, or claims more bytes than the file holds");
    walker->position = walker->start + LEAD_IN_BYTES;
    walker->data_start = walker->position + metadata_bytes;
    walker->end = walker->position + bytes;
    return (!(contents & HAS_METADATA) || take_metadata(walker, contents & HAS_NEW_LIST, error)) &&
           lay_out(walker, contents, error);
}

void walker_restart(Walker *walker)
{
    memset(walker->storages, 0, walker->directory->count * sizeof *walker->storages);
    walker->listed_count = walker->end = walker->chunk_bytes = 0;
}

WalkResult walker_next(Walker *walker, Error *error)
{
    if (walker->end == walker->window.input->size)
        return WALK_END;
    walker->start = walker->end;
    walker->chunk_bytes = 0;
    walker->ends_short = false;
    return read_segment(walker, error) ? WALK_SEGMENT : WALK_DAMAGED;
}

static uint64_t count_up_to(const Walker *walker, size_t object, uint64_t end)
{
    const Storage *storage = &walker->storages[object];
    if (walker->chunk_bytes == 0 || !storage->listed || !storage->active || storage->count == 0)
        return 0;
    uint64_t bytes = end - walker->data_start, rest = bytes % walker->chunk_bytes,
             last = storage->count;
    for (size_t k = 0; k < storage->scalers.count; k++) {
        const Run *run = &storage->series[k].run;
        uint64_t first_end = run->offset + run->type.size;
        last = run->type.size > 0 && rest >= first_end
                   ? MIN(last, (rest - first_end) / run->stride + 1)
                   : 0;
    }
    return bytes / walker->chunk_bytes * storage->count +
           (walker->ends_short ? storage->short_count : last);
}

uint64_t walker_count(const Walker *walker, size_t object)
{
    return count_up_to(walker, object, walker->end);
}

uint64_t walker_lost(const Walker *walker, size_t object)
{
    return count_up_to(walker, object, MAX(walker->stated_end, walker->end)) -
           walker_count(walker, object);
}

bool walker_values(Walker *walker, size_t object, size_t series, uint64_t first, size_t count,
                   double *values, size_t spacing, Error *error)
{
    const Storage *storage = &walker->storages[object];
    if (storage->objection || series >= storage->scalers.count)
        return error_set(error, "%s changed while it was being read", walker->window.input->name);
    uint64_t whole_chunks = (walker->end - walker->data_start) / walker->chunk_bytes;
    for (size_t done = 0; done < count;) {
        uint64_t chunk = (first + done) / storage->count, within = (first + done) % storage->count;
        size_t part = MIN(count - done, storage->count - within);
        Run run = storage->series[series].run;
        run.type.big_endian = walker->big_endian;
        if (walker->ends_short && chunk == whole_chunks)
            run.offset = storage->short_offset;
        run.offset += walker->data_start + chunk * walker->chunk_bytes;
        if (!window_numbers(&walker->window, run, within, part, values + done * spacing, spacing,
                            error))
            return false;
        done += part;
    }
    unsigned bit = storage->series[series].bit;
    for (size_t i = 0; i < count && bit; i++)
        values[i * spacing] = (unsigned)values[i * spacing] >> (bit - 1) & 1;
    return true;
}
