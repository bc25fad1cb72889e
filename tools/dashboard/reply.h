/* Writes the JSON that the page fetches: headers as they came, and arrays of floats, for which
 * Jansson would allocate value by value. Keys are ours, and need no escaping. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
    FILE *out;
    bool needs_comma;
} Reply;

/* The outermost object has no key. */
void reply_open(Reply *reply, const char *key);
void reply_close(Reply *reply);

/* NULL is written as null, and so is a number that is not finite. */
void reply_put_json(Reply *reply, const char *key, const json_t *value);
void reply_put_number(Reply *reply, const char *key, double value);
void reply_put_floats(Reply *reply, const char *key, const float *values, size_t count);
