#include "wire/header.h"

#include <math.h>
#include <string.h>

#include "dsp/results.h"

double header_number(const json_t *header, const char *key)
{
    const json_t *value = json_object_get(header, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

const char *header_text(const json_t *header, const char *key)
{
    const char *text = json_string_value(json_object_get(header, key));
    return text ? text : "";
}

bool header_is_true(const json_t *header, const char *key)
{
    return json_is_true(json_object_get(header, key));
}

bool header_says(const json_t *header, const char *key, const char *text)
{
    return strcmp(header_text(header, key), text) == 0;
}

unsigned header_flags(const json_t *header)
{
    const json_t *list = json_object_get(header, "flags");
    unsigned flags = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *name = json_string_value(json_array_get(list, i));
        for (unsigned bit = 0; name && bit < FLAG_COUNT; bit++)
            if (strcmp(name, flag_name(bit)) == 0)
                flags |= 1U << bit;
    }
    return flags;
}

bool header_is_steady(const json_t *header)
{
    return !(header_flags(header) & (FLAG_GAP | FLAG_SETTLING | FLAG_UNLOCKED | FLAG_TRANSIENT));
}

void header_keep(json_t **kept, json_t *header)
{
    json_incref(header);
    json_decref(*kept);
    *kept = header;
}
