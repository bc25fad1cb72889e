#include "dsp/detection/air_map.h"

#include <stdlib.h>

#include "base/macros.h"

#define ENTRY_S 5.0 /* of air, over which the zero is one straight line */

typedef enum {
    OF_FORCE,
    OF_MOMENT,
} ZeroKind;

/* The regressions as they stood at the end of some air. */
typedef struct {
    double from_s;
    Zero zeros[OF_MOMENT + 1];
    double heated_from_s, heated_to_s; /* the cuts before it */
} AirEntry;

struct AirMap {
    size_t count, capacity;
    AirEntry *entries;
    bool broken, failed;
    double heated_from_s, heated_to_s;
    HumModel hum;
};

AirMap *air_map_create(Error *error)
{
    AirMap *map = calloc(1, sizeof *map);
    if (!map)
        error_out_of_memory(error);
    return map;
}

static bool append(AirMap *map, AirEntry entry)
{
    if (!map->entries || map->count == map->capacity) {
        size_t capacity = MAX(2 * map->capacity, 16);
        AirEntry *entries = realloc(map->entries, capacity * sizeof *entries);
        if (!entries)
            return false;
        map->entries = entries;
        map->capacity = capacity;
    }
    map->entries[map->count++] = entry;
    return true;
}

void air_map_add_block(AirMap *map, double time_s, Force mean, double noise, double count,
                       const HumModel *hum)
{
    if (!map->count || map->broken || time_s > map->entries[map->count - 1].from_s + ENTRY_S) {
        AirEntry entry = map->count ? map->entries[map->count - 1] : (AirEntry){0};
        for (ZeroKind kind = OF_FORCE; map->broken && kind <= OF_MOMENT; kind++)
            zero_break(&entry.zeros[kind], time_s);
        entry.from_s = time_s;
        entry.heated_from_s = map->heated_from_s;
        entry.heated_to_s = map->heated_to_s;
        map->failed |= !append(map, entry);
    }
    if (map->failed)
        return;
    map->broken = false;
    map->heated_from_s = INFINITY;
    map->heated_to_s = -INFINITY;
    zero_add_block(&map->entries[map->count - 1].zeros[OF_FORCE], time_s, mean, noise, count);
    if (map->count == 1)
        map->hum = *hum;
}

void air_map_add_moment(AirMap *map, double time_s, Force mean, double noise, double count)
{
    if (!map->failed)
        zero_add_block(&map->entries[map->count - 1].zeros[OF_MOMENT], time_s, mean, noise, count);
}

void air_map_break(AirMap *map, double from_s, double to_s)
{
    map->heated_from_s = fmin(map->heated_from_s, from_s);
    map->heated_to_s = fmax(map->heated_to_s, to_s);
    map->broken = true;
}

bool air_map_check(const AirMap *map, Error *error)
{
    return !map->failed || error_out_of_memory(error);
}

void air_map_destroy(AirMap *map)
{
    if (map)
        free(map->entries);
    free(map);
}

bool air_map_is_empty(const AirMap *map)
{
    return !map->count;
}

/* A straight line holds the drift and a steady inflow of heat. If the drift is not the same on both
 * sides, the zero has bent in between, as a parabola would at least. */
static AirEstimate between(const AirEntry *before, const AirEntry *after, ZeroKind kind,
                           double time_s)
{
    const Zero *a = &before->zeros[kind], *b = &after->zeros[kind];
    double from_s = fmax(a->last_s, after->heated_from_s),
           to_s = fmin(after->from_s, after->heated_to_s);
    if (to_s <= from_s) {
        from_s = a->last_s;
        to_s = after->from_s;
    }
    const Zero *outside = time_s < from_s ? a : time_s > to_s ? b : NULL;
    if (outside)
        return zero_estimate(outside, time_s);
    double length_s = to_s - from_s, share = (time_s - from_s) / length_s;
    double bend =
        fmax(force_square(a->drift - b->drift) - a->drift_variance - b->drift_variance, 0);
    Force rise = zero_at(b, to_s) - zero_at(a, from_s);
    return (AirEstimate){
        .zero = zero_at(a, from_s) + (float)share * rise,
        .drift = rise / (float)length_s,
        .variance = a->level_variance + share * (b->level_variance - a->level_variance) +
                    bend * pow(length_s * share * (1 - share) / 2, 2),
        .noise = a->noise,
    };
}

static AirEstimate estimate_at(const AirMap *map, ZeroKind kind, double time_s)
{
    size_t low = 0; /* the last entry that starts by then, or the first */
    for (size_t high = map->count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(map->entries[middle].from_s <= time_s ? &low : &high) = middle;
    }
    const AirEntry *entry = &map->entries[low];
    const Zero *zero = &entry->zeros[kind];
    if (time_s > zero->last_s && low + 1 < map->count)
        return between(entry, entry + 1, kind, time_s);
    return zero_estimate(zero, time_s);
}

AirEstimate air_map_at(const AirMap *map, double time_s)
{
    return estimate_at(map, OF_FORCE, time_s);
}

Force air_map_moment_at(const AirMap *map, double time_s)
{
    return estimate_at(map, OF_MOMENT, time_s).zero;
}

const HumModel *air_map_first_hum(const AirMap *map)
{
    return &map->hum;
}
