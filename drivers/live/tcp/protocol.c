#include "drivers/live/tcp/protocol.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "drivers/source.h"

#define INDEX_SIZE 8
#define COUNT_SIZE 4
/* Years at a megahertz, and far from where an index stops being exact as a double. */
#define MAX_INDEX ((uint64_t)1 << 48)
#define EXAMPLE \
    "{\"version\":1,\"sample_rate_hz\":50000,\"columns\":[\"Fx\",\"Fy\"],\"type\":\"float32\"}"

static const char *const type_names[] = {
    [SAMPLE_INT16] = "int16",   [SAMPLE_UINT16] = "uint16",   [SAMPLE_INT32] = "int32",
    [SAMPLE_UINT32] = "uint32", [SAMPLE_FLOAT32] = "float32", [SAMPLE_FLOAT64] = "float64",
};

/* Leaves the value as it is if the key is missing or null. */
static bool read_number(const json_t *header, const char *key, double low, double high,
                        double *value, Error *error)
{
    const json_t *member = json_object_get(header, key);
    if (!member || json_is_null(member))
        return true;
    *value = json_is_number(member) ? json_number_value(member) : NAN;
    return (*value >= low && *value <= high) ||
           error_set(error, "%s must be a number from %g to %g", key, low, high);
}

static bool read_type(const json_t *header, SampleType *type, Error *error)
{
    const char *name = json_string_value(json_object_get(header, "type"));
    for (*type = 0; name && *type < COUNT_OF(type_names); ++*type)
        if (strcmp(name, type_names[*type]) == 0)
            return true;
    return error_set(error, "type must be int16, uint16, int32, uint32, float32 or float64");
}

static bool read_columns(const json_t *header, double volts_per_count, ScanLayout *layout,
                         Error *error)
{
    const json_t *names = json_object_get(header, "columns");
    layout->column_count = json_array_size(names);
    if (layout->column_count < 1 || layout->column_count > MAX_COLUMNS)
        return error_set(error, "columns must be a list of 1 to %d names", MAX_COLUMNS);
    for (size_t i = 0; i < layout->column_count; i++) {
        Column *column = &layout->columns[i];
        *column = column_linear(layout->type, volts_per_count);
        strcpy(column->unit, "V");
        /* Cards that give unsigned codes put 0 V at mid-scale. */
        if (column->low_code == 0)
            column->origin = (column->high_code + 1) / 2;
        const char *name = json_string_value(json_array_get(names, i));
        if (!name || strlen(name) >= sizeof column->name)
            return error_set(error, "columns[%zu] must be a name of up to %zu bytes", i,
                             sizeof column->name - 1);
        text_copy_label(column->name, sizeof column->name, name);
    }
    return true;
}

static bool read_header(const json_t *header, const SourceSettings *settings, ScanLayout *layout,
                        Error *error)
{
    if (json_number_value(json_object_get(header, "version")) != TCP_PROTOCOL_VERSION)
        return error_set(error, "version must be %d, as in " EXAMPLE, TCP_PROTOCOL_VERSION);
    *layout = (ScanLayout){.channel_skew_us = settings->channel_skew_us};
    if (!read_type(header, &layout->type, error))
        return false;
    /* A scale in the settings is meant for codes, and a float is in volts already. */
    bool is_float = layout->type == SAMPLE_FLOAT32 || layout->type == SAMPLE_FLOAT64;
    double volts_per_count = is_float ? 1 : settings->raw.volts_per_count, full_scale_v = 0;
    if (!read_number(header, "sample_rate_hz", MIN_SAMPLE_RATE_HZ, MAX_SAMPLE_RATE_HZ,
                     &layout->sample_rate_hz, error) ||
        !read_number(header, "channel_skew_us", 0, 1e6, &layout->channel_skew_us, error) ||
        !read_number(header, "volts_per_count", 1e-15, 1e9, &volts_per_count, error) ||
        !read_number(header, "full_scale_v", 1e-9, 1e9, &full_scale_v, error) ||
        !read_columns(header, volts_per_count, layout, error))
        return false;
    if (layout->sample_rate_hz == 0)
        return error_set(error, "sample_rate_hz is missing");
    if (volts_per_count == 0)
        return error_set(error, "whole numbers need volts_per_count, in the header or in dynod's "
                                "setting source.raw.volts_per_count");
    if (full_scale_v > 0)
        source_clip_at(layout, full_scale_v);
    if (settings->full_scale_v > 0)
        source_clip_at(layout, settings->full_scale_v);
    return true;
}

bool tcp_header_parse(const char *line, size_t length, const SourceSettings *settings,
                      ScanLayout *layout, Error *error)
{
    /* .NET and PowerShell start a stream with a byte-order mark. */
    size_t mark = length >= 3 && memcmp(line, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    json_error_t cause;
    json_t *header = json_loadb(line + mark, length - mark,
                                JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &cause);
    bool good =
        header ? read_header(header, settings, layout, error)
               : error_set(error, "it is not one line of JSON such as " EXAMPLE " (at byte %d)",
                           cause.position);
    json_decref(header);
    return good || error_prefix(error, "the header is not valid");
}

static bool same_scale(const Column *a, const Column *b)
{
    return a->coefficients[1] == b->coefficients[1] && a->low_code == b->low_code &&
           a->high_code == b->high_code;
}

static const char *first_difference(const ScanLayout *a, const ScanLayout *b)
{
    if (a->sample_rate_hz != b->sample_rate_hz)
        return "sample_rate_hz";
    if (a->type != b->type)
        return "type";
    if (a->column_count != b->column_count)
        return "columns";
    for (size_t i = 0; i < a->column_count; i++)
        if (strcmp(a->columns[i].name, b->columns[i].name) != 0)
            return "columns";
    if (a->channel_skew_us != b->channel_skew_us)
        return "channel_skew_us";
    return same_scale(a->columns, b->columns) ? NULL : "volts_per_count or full_scale_v";
}

bool tcp_layout_check_same(const ScanLayout *first, const ScanLayout *next, Error *error)
{
    const char *key = first_difference(first, next);
    return !key ||
           error_set(error,
                     "the layout has changed, in %s. This stream began with %zu columns of "
                     "%s at %.9g Hz: send the same, or restart dynod",
                     key, first->column_count, type_names[first->type], first->sample_rate_hz);
}

static bool open_block(BlockParser *parser, const unsigned char *head, uint64_t max_jump,
                       Error *error)
{
    uint64_t first = little_endian(head, INDEX_SIZE);
    uint64_t count = little_endian(head + INDEX_SIZE, COUNT_SIZE);
    if (count > TCP_MAX_BLOCK_SCANS)
        return error_set(
            error,
            "a block has a count of %" PRIu64 " scans, and the limit is %d: check "
            "that numbers are little-endian, and that each block is as long as it says",
            count, TCP_MAX_BLOCK_SCANS);
    if (first < parser->delivered)
        return error_set(error,
                         "the index goes back, from %" PRIu64 " to %" PRIu64 ": after "
                         "reconnecting, go on from next_index or clock_index of dynod's reply",
                         parser->delivered, first);
    if (first > MAX_INDEX || first - parser->delivered > max_jump)
        return error_set(error,
                         "the index leaps from %" PRIu64 " to %" PRIu64 ", further than time has "
                         "gone: check that numbers are little-endian, and that each block is as "
                         "long as it says",
                         parser->delivered, first);
    parser->next = first;
    parser->remaining = count;
    return true;
}

SourceResult tcp_block_parse(BlockParser *parser, Inlet *inlet, size_t scan_bytes,
                             uint64_t max_jump, ScanBlock *block, Error *error)
{
    while (parser->remaining == 0) {
        const unsigned char *head = inlet_take(inlet, INDEX_SIZE + COUNT_SIZE);
        if (!head)
            return SOURCE_IDLE;
        if (!open_block(parser, head, max_jump, error))
            return SOURCE_FAILED;
    }
    if (!inlet_take_scans(inlet, scan_bytes, parser->remaining, block))
        return SOURCE_IDLE;
    block->first = parser->next;
    parser->remaining -= block->count;
    parser->delivered = parser->next += block->count;
    return SOURCE_SCANS;
}
