#include "drivers/files/capture/header.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/macros.h"

/* A scan takes no longer than a second, at the lowest rate. */
#define MAX_SKEW_US 1e6

static const char *const type_names[] = {
    [SAMPLE_INT16] = "int16",   [SAMPLE_UINT16] = "uint16",   [SAMPLE_INT32] = "int32",
    [SAMPLE_UINT32] = "uint32", [SAMPLE_FLOAT32] = "float32", [SAMPLE_FLOAT64] = "float64",
};

void capture_format_time(struct timespec time, char text[CAPTURE_TIME_SIZE])
{
    struct tm utc = {0};
    gmtime_r(&time.tv_sec, &utc);
    size_t length = strftime(text, CAPTURE_TIME_SIZE, "%Y-%m-%dT%H:%M:%S", &utc);
    snprintf(text + length, CAPTURE_TIME_SIZE - length, ".%06ldZ", time.tv_nsec / 1000);
}

char *capture_settings_text(const Settings *settings, Error *error)
{
    /* These two were only asked for. The layout has what the source granted. */
    Settings carried = *settings;
    carried.source.sample_rate_hz = 0;
    carried.source.channel_skew_us = 0;

    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (stream)
        settings_print_portable(&carried, stream);
    if (stream && fclose(stream) == 0)
        return text;
    free(text);
    error_out_of_memory(error);
    return NULL;
}

static json_t *print_limit(double code)
{
    return isfinite(code) ? json_real(code) : json_null();
}

static json_t *print_columns(const ScanLayout *layout)
{
    json_t *columns = json_array();
    for (size_t i = 0; i < layout->column_count; i++) {
        const Column *column = &layout->columns[i];
        const double *c = column->coefficients;
        json_t *item =
            json_pack("{ss ss sf s[ffff] so so}", "name", column->name, "unit", column->unit,
                      "origin", column->origin, "coefficients", c[0], c[1], c[2], c[3], "low_code",
                      print_limit(column->low_code), "high_code", print_limit(column->high_code));
        if (json_array_append_new(columns, item) != 0) {
            json_decref(columns);
            return NULL;
        }
    }
    return columns;
}

char *capture_header_print(const CaptureHeader *header, Error *error)
{
    const ScanLayout *layout = &header->layout;
    json_t *root = json_pack(
        "{ss ss sI sf sf ss so ss}", "software", "dynod " DYNOD_VERSION, "start_time",
        header->start_time, "stream_sample", (json_int_t)header->stream_sample, "sample_rate_hz",
        layout->sample_rate_hz, "channel_skew_us", layout->channel_skew_us, "type",
        type_names[layout->type], "columns", print_columns(layout), "settings", header->settings);
    char *text = json_tree_text(root, JSON_EXACT_DIGITS, false);
    json_decref(root);
    if (!text)
        error_set(error, "cannot describe the capture: a name in the settings is not UTF-8, or a "
                         "calibration is not finite");
    return text;
}

/* Control characters are refused, as these texts are shown on terminals. */
static bool copy_text(char *to, size_t size, const char *from)
{
    for (const char *c = from; *c; c++)
        if ((unsigned char)*c < ' ' && *c != '\t')
            return false;
    return (size_t)snprintf(to, size, "%s", from) < size;
}

static bool parse_limit(const json_t *value, double none, double *code)
{
    *code = json_is_null(value) ? none : json_number_value(value);
    return json_is_null(value) || json_is_number(value);
}

static bool parse_column(json_t *item, Column *column)
{
    const char *name, *unit;
    json_t *low, *high;
    double *c = column->coefficients;
    return json_unpack(item, "{ss ss sF s[FFFF!] so so}", "name", &name, "unit", &unit, "origin",
                       &column->origin, "coefficients", &c[0], &c[1], &c[2], &c[3], "low_code",
                       &low, "high_code", &high) == 0 &&
           copy_text(column->name, sizeof column->name, name) &&
           copy_text(column->unit, sizeof column->unit, unit) &&
           parse_limit(low, -INFINITY, &column->low_code) &&
           parse_limit(high, INFINITY, &column->high_code);
}

static bool parse_layout(json_t *root, ScanLayout *layout, Error *error)
{
    const char *type;
    json_t *columns;
    json_error_t cause;
    if (json_unpack_ex(root, &cause, 0, "{sF sF ss so}", "sample_rate_hz", &layout->sample_rate_hz,
                       "channel_skew_us", &layout->channel_skew_us, "type", &type, "columns",
                       &columns) != 0)
        return error_set(error, "%s", cause.text);
    if (layout->sample_rate_hz < MIN_SAMPLE_RATE_HZ || layout->sample_rate_hz > MAX_SAMPLE_RATE_HZ)
        return error_set(error, "sample_rate_hz is not from %g to %g", MIN_SAMPLE_RATE_HZ,
                         MAX_SAMPLE_RATE_HZ);
    if (fabs(layout->channel_skew_us) > MAX_SKEW_US)
        return error_set(error, "channel_skew_us is more than a second");
    size_t index = 0;
    while (index < COUNT_OF(type_names) && strcmp(type, type_names[index]) != 0)
        index++;
    if (index == COUNT_OF(type_names))
        return error_set(error, "the samples are of an unknown type");
    layout->type = (SampleType)index;
    layout->column_count = json_array_size(columns);
    if (layout->column_count < 1 || layout->column_count > MAX_COLUMNS)
        return error_set(error, "there must be from 1 to %d columns", MAX_COLUMNS);
    for (size_t i = 0; i < layout->column_count; i++)
        if (!parse_column(json_array_get(columns, i), &layout->columns[i]))
            return error_set(error, "column %zu is not described properly", i);
    return true;
}

static bool parse_context(json_t *root, CaptureHeader *header, Error *error)
{
    const char *start_time, *settings;
    json_int_t stream_sample;
    json_error_t cause;
    if (json_unpack_ex(root, &cause, 0, "{ss sI ss}", "start_time", &start_time, "stream_sample",
                       &stream_sample, "settings", &settings) != 0)
        return error_set(error, "%s", cause.text);
    if (stream_sample < 0 || !copy_text(header->start_time, sizeof header->start_time, start_time))
        return error_set(error, "start_time or stream_sample makes no sense");
    header->stream_sample = (uint64_t)stream_sample;
    header->settings = strdup(settings);
    return header->settings || error_out_of_memory(error);
}

bool capture_header_parse(const char *text, size_t size, CaptureHeader *header, Error *error)
{
    *header = (CaptureHeader){0};
    json_t *root = json_loadb(text, size, JSON_REJECT_DUPLICATES, NULL);
    if (!root)
        return error_set(error, "it is not JSON");
    bool good = parse_layout(root, &header->layout, error) && parse_context(root, header, error);
    json_decref(root);
    return good;
}
