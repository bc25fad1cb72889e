/* Writes JSON into a buffer of the caller's. Jansson allocates for every value, which the steady
 * path must not, so it only ever reads. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All the state is here and in the text, so a copy is a bookmark from which writing can go on. */
typedef struct {
    char *text; /* NUL-terminated */
    size_t capacity, length;
    bool overflowed; /* something did not fit, so the text is not JSON */
} JsonWriter;

JsonWriter json_writer(char *buffer, size_t capacity);

/* `key` is NULL at the top and inside an array. Commas look after themselves. */
void json_open_object(JsonWriter *json, const char *key);
void json_close_object(JsonWriter *json);
void json_open_array(JsonWriter *json, const char *key);
void json_close_array(JsonWriter *json);
/* Bytes that are not UTF-8 become U+FFFD, and NULL becomes null. */
void json_put_string(JsonWriter *json, const char *key, const char *value);
/* To this many significant digits. A value that is not finite becomes null. */
void json_put_number(JsonWriter *json, const char *key, double value, int digits);
void json_put_count(JsonWriter *json, const char *key, uint64_t value);
/* Adds the members of `other`, an object that is open and holds at least one. */
void json_put_members(JsonWriter *json, const JsonWriter *other);
void json_put_bool(JsonWriter *json, const char *key, bool value);
