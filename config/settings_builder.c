#include "config/settings_builder.h"

#include <stdlib.h>
#include <string.h>

SettingOrigin *settings_builder_note(SettingsBuilder *builder, const void *field, const char *place,
                                     Error *error)
{
    if (builder->origin_count == builder->origin_capacity) {
        size_t capacity = 2 * builder->origin_capacity + 128;
        SettingOrigin *origins = reallocarray(builder->origins, capacity, sizeof *origins);
        if (!origins) {
            error_out_of_memory(error);
            return NULL;
        }
        builder->origins = origins;
        builder->origin_capacity = capacity;
    }
    char *copy = place ? strdup(place) : NULL;
    if (place && !copy) {
        error_out_of_memory(error);
        return NULL;
    }
    SettingOrigin *origin = &builder->origins[builder->origin_count++];
    *origin = (SettingOrigin){.field = field, .place = copy};
    return origin;
}

static const SettingOrigin *latest_origin(const SettingsBuilder *builder, const void *field)
{
    for (size_t i = builder->origin_count; i-- > 0;)
        if (builder->origins[i].field == field)
            return &builder->origins[i];
    return NULL;
}

const char *settings_builder_place(const SettingsBuilder *builder, const void *field)
{
    const SettingOrigin *origin = latest_origin(builder, field);
    return origin ? origin->place : NULL;
}

bool settings_builder_is_later(const SettingsBuilder *builder, const void *field, const void *other)
{
    return settings_builder_place(builder, field) &&
           latest_origin(builder, field) > latest_origin(builder, other);
}

void settings_builder_release(SettingsBuilder *builder)
{
    for (size_t i = 0; i < builder->origin_count; i++) {
        free(builder->origins[i].place);
        free(builder->origins[i].coefficient);
    }
    free(builder->origins);
}
