#include "base/json.h"

#include <assert.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/number.h"

#define REPLACEMENT_CHARACTER 0xfffd

JsonWriter json_writer(char *buffer, size_t capacity)
{
    assert(capacity > 0);
    buffer[0] = '\0';
    return (JsonWriter){.text = buffer, .capacity = capacity};
}

JsonWriter json_stream_writer(FILE *stream)
{
    return (JsonWriter){.stream = stream};
}

void json_break_line(JsonWriter *json, const char *line_break)
{
    json->line_break = line_break;
}

static void append(JsonWriter *json, const char *text, size_t length)
{
    if (length)
        json->last = text[length - 1];
    if (json->stream) {
        fwrite(text, 1, length, json->stream);
        return;
    }
    json->overflowed |= length >= json->capacity - json->length;
    if (json->overflowed)
        return;
    memcpy(json->text + json->length, text, length);
    json->length += length;
    json->text[json->length] = '\0';
}

static void append_text(JsonWriter *json, const char *text)
{
    append(json, text, strlen(text));
}

/* The length of the character that starts the text, or 0 where that is not well-formed UTF-8. The
 * second byte's range shuts out overlong forms, surrogates and what lies beyond U+10FFFF. */
static size_t character_length(const unsigned char *text)
{
    unsigned lead = text[0];
    if (lead < 0x80)
        return 1;
    unsigned low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
    unsigned high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
    if (lead < 0xc2 || lead > 0xf4 || text[1] < low || text[1] > high)
        return 0;
    size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    for (size_t i = 2; i < length; i++)
        if ((text[i] & 0xc0) != 0x80)
            return 0;
    return length;
}

/* The bytes at the start of the text that need no escape. */
static size_t plain_length(const unsigned char *text)
{
    const unsigned char *end = text;
    for (size_t length;
         *end >= ' ' && *end != '"' && *end != '\\' && (length = character_length(end));)
        end += length;
    return (size_t)(end - text);
}

static void append_escape(JsonWriter *json, unsigned char byte)
{
    char escape[8];
    if (byte == '"' || byte == '\\')
        snprintf(escape, sizeof escape, "\\%c", byte);
    else
        snprintf(escape, sizeof escape, "\\u%04x", byte < ' ' ? byte : REPLACEMENT_CHARACTER);
    append_text(json, escape);
}

static void append_quoted(JsonWriter *json, const char *text)
{
    append_text(json, "\"");
    while (*text) {
        size_t length = plain_length((const unsigned char *)text);
        append(json, text, length);
        text += length;
        if (*text)
            append_escape(json, (unsigned char)*text++);
    }
    append_text(json, "\"");
}

static void append_line_break(JsonWriter *json)
{
    if (json->line_break)
        append_text(json, json->line_break);
    json->line_break = NULL;
}

static void begin_value(JsonWriter *json, const char *key)
{
    if (json->last && json->last != '{' && json->last != '[')
        append_text(json, ",");
    append_line_break(json);
    if (key) {
        append_quoted(json, key);
        append_text(json, ":");
    }
}

void json_open_object(JsonWriter *json, const char *key)
{
    begin_value(json, key);
    append_text(json, "{");
}

void json_close_object(JsonWriter *json)
{
    append_line_break(json);
    append_text(json, "}");
}

void json_open_array(JsonWriter *json, const char *key)
{
    begin_value(json, key);
    append_text(json, "[");
}

void json_close_array(JsonWriter *json)
{
    append_line_break(json);
    append_text(json, "]");
}

void json_put_string(JsonWriter *json, const char *key, const char *value)
{
    begin_value(json, key);
    if (value)
        append_quoted(json, value);
    else
        append_text(json, "null");
}

void json_put_number(JsonWriter *json, const char *key, double value, int digits)
{
    char text[NUMBER_SIZE];
    begin_value(json, key);
    if (isfinite(value))
        append(json, text, (size_t)(number_write_rounded(text, value, digits) - text));
    else
        append_text(json, "null");
}

void json_put_count(JsonWriter *json, const char *key, uint64_t value)
{
    char text[NUMBER_SIZE];
    begin_value(json, key);
    append(json, text, (size_t)(number_write_count(text, value) - text));
}

void json_put_bool(JsonWriter *json, const char *key, bool value)
{
    begin_value(json, key);
    append_text(json, value ? "true" : "false");
}

void json_put_members(JsonWriter *json, const JsonWriter *other)
{
    assert(other->length > 1 && other->text[0] == '{');
    begin_value(json, NULL);
    append(json, other->text + 1, other->length - 1);
}

void json_put_floats(JsonWriter *json, const char *key, const float *values, size_t count)
{
    json_open_array(json, key);
    for (size_t i = 0; i < count; i++) {
        char text[NUMBER_SIZE + 1];
        text[0] = ',';
        const char *start = i ? text : text + 1;
        const char *end = isfinite(values[i]) ? number_write_float(text + 1, values[i])
                                              : stpcpy(text + 1, "null");
        append(json, start, (size_t)(end - start));
    }
    json_close_array(json);
}

static size_t tree_flags(int digits)
{
    return JSON_ENCODE_ANY | (size_t)JSON_REAL_PRECISION(digits);
}

static int append_piece(const char *text, size_t length, void *json)
{
    append(json, text, length);
    return 0;
}

void json_put_tree(JsonWriter *json, const char *key, const json_t *tree)
{
    begin_value(json, key);
    json_dump_callback(tree ? tree : json_null(), append_piece, json,
                       tree_flags(JSON_FULL_DIGITS) | JSON_COMPACT);
}

void json_tree_print(const json_t *tree, int digits, FILE *out)
{
    json_dumpf(tree, out, tree_flags(digits) | JSON_INDENT(2));
    fputc('\n', out);
}

char *json_tree_text(const json_t *tree, int digits, bool spaced)
{
    return json_dumps(tree, tree_flags(digits) | (spaced ? 0 : JSON_COMPACT));
}
