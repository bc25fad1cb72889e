#include "tools/dashboard/header.h"

#include <math.h>
#include <string.h>

#include "base/macros.h"

const char *const force_names[AXES] = {"fx", "fy", "fz"};
const char *const reading_names[AXES] = {"fx_raw", "fy_raw", "fz_raw"};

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

bool header_has_flag(const json_t *header, const char *flag)
{
    const json_t *list = json_object_get(header, "flags");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *text = json_string_value(json_array_get(list, i));
        if (text && strcmp(text, flag) == 0)
            return true;
    }
    return false;
}

bool header_is_steady(const json_t *header)
{
    static const char *const unsteady[] = {"gap", "settling", "unlocked", "transient"};
    for (size_t i = 0; i < COUNT_OF(unsteady); i++)
        if (header_has_flag(header, unsteady[i]))
            return false;
    return true;
}

void header_keep(json_t **kept, json_t *header)
{
    json_incref(header);
    json_decref(*kept);
    *kept = header;
}

const float *column_of(const Message *message, const char *name)
{
    int column = message_channel(message, name);
    return message->points && column >= 0 ? message->data + column : NULL;
}
