/* All JSON is written here, into a buffer of the caller's or into a stream. Writing into a buffer
 * never allocates, so the steady path may do it. Jansson, which allocates for every value, parses,
 * and holds the trees that are kept or edited; the json_tree functions write those. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* The significant digits that any double keeps. */
#define JSON_FULL_DIGITS 15
/* Those with which it reads back to the same bits. */
#define JSON_EXACT_DIGITS 17

struct json_t;

/* With a buffer, all the state is here and in the text, so a copy is a bookmark from which writing
 * can go on. */
typedef struct {
    char *text; /* NUL-terminated */
    size_t capacity, length;
    bool overflowed;        /* something did not fit, so the text is not JSON */
    FILE *stream;           /* in place of the text */
    char last;              /* that was written; NUL at the start */
    const char *line_break; /* that is due */
} JsonWriter;

JsonWriter json_writer(char *buffer, size_t capacity);
/* The caller checks the stream for errors. */
JsonWriter json_stream_writer(FILE *stream);

/* Puts this white space, such as "\n  ", before the next member or closing bracket. */
void json_break_line(JsonWriter *json, const char *line_break);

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
/* An array, with the digits that it takes to read each float back. */
void json_put_floats(JsonWriter *json, const char *key, const float *values, size_t count);
/* NULL becomes null. Reals have JSON_FULL_DIGITS. */
void json_put_tree(JsonWriter *json, const char *key, const struct json_t *tree);

/* A whole document for a person to read: indented, and with a line end. */
void json_tree_print(const struct json_t *tree, int digits, FILE *out);
/* On one line; `spaced` puts a space after commas and colons. The caller frees it. NULL for no
 * tree, or for lack of memory. */
char *json_tree_text(const struct json_t *tree, int digits, bool spaced);
