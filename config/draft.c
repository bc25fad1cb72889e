#include "config/draft.h"

#include <stdlib.h>
#include <string.h>

Origin *draft_note(Draft *draft, const void *field, const char *place, Error *error)
{
    if (draft->origin_count == draft->origin_capacity) {
        size_t capacity = 2 * draft->origin_capacity + 128;
        Origin *origins = reallocarray(draft->origins, capacity, sizeof *origins);
        if (!origins) {
            error_out_of_memory(error);
            return NULL;
        }
        draft->origins = origins;
        draft->origin_capacity = capacity;
    }
    char *copy = place ? strdup(place) : NULL;
    if (place && !copy) {
        error_out_of_memory(error);
        return NULL;
    }
    Origin *origin = &draft->origins[draft->origin_count++];
    *origin = (Origin){.field = field, .place = copy};
    return origin;
}

static const Origin *latest_origin(const Draft *draft, const void *field)
{
    for (size_t i = draft->origin_count; i-- > 0;)
        if (draft->origins[i].field == field)
            return &draft->origins[i];
    return NULL;
}

const char *draft_place(const Draft *draft, const void *field)
{
    const Origin *origin = latest_origin(draft, field);
    return origin ? origin->place : NULL;
}

bool draft_is_later(const Draft *draft, const void *field, const void *other)
{
    return draft_place(draft, field) && latest_origin(draft, field) > latest_origin(draft, other);
}

void draft_release(Draft *draft)
{
    for (size_t i = 0; i < draft->origin_count; i++) {
        free(draft->origins[i].place);
        free(draft->origins[i].coefficient);
    }
    free(draft->origins);
}
