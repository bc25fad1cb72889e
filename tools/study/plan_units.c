#include "tools/study/plan_units.h"

#include <fnmatch.h>
#include <string.h>

#include "base/macros.h"

typedef enum {
    LENGTH,
    FEED,
    TIME,
    SPEED
} Quantity;

#define PER_TOOTH "?(?(_per)_@(tooth|t|z|zahn|flute|dent|dente))"

/* The patterns are for keys. */
static const struct {
    const char *pattern;
    Quantity quantity;
    double size;
} units[] = {
    {"m_?(per_)min", SPEED, 1},
    {"@(ft_?(per_)min|sfm)", SPEED, 0.3048},
    {"m_?(per_)s", SPEED, 60},
    /* No meaning takes these, but they end like others. */
    {"@(mm|in)_?(per_)@(min|s|rev|u)", FEED, 1},
    {"@(um|micron|microns)" PER_TOOTH, LENGTH, 1e-3},
    {"mm" PER_TOOTH, LENGTH, 1},
    {"cm", LENGTH, 10},
    {"m", LENGTH, 1e3},
    {"@(in|inch|inches|ipt)" PER_TOOTH, LENGTH, 25.4},
    {"ms", TIME, 1e-3},
    {"@(s|sec|seconds)", TIME, 1},
    {"@(min|minutes)", TIME, 60},
    {"@(h|hr|hours)", TIME, 3600},
};

/* The unit that ends a key, or COUNT_OF(units). */
static size_t unit_of(const char *key)
{
    size_t i = 0;
    while (i < COUNT_OF(units) &&
           fnmatch(short_string_of("*_%s", units[i].pattern).text, key, FNM_EXTMATCH) != 0)
        i++;
    return i;
}

bool column_read_as(DataColumn *column, const char *meaning, Error *error)
{
    size_t stated = unit_of(column->key);
    bool bracketed = strpbrk(column->name, "[(");
    data_column_set_key(column, meaning);
    size_t wanted = unit_of(column->key);
    if (wanted == COUNT_OF(units) || strstr(column->key, "_n_per_") ||
        (stated == COUNT_OF(units) && !bracketed))
        return true;
    if (stated == COUNT_OF(units) || units[stated].quantity != units[wanted].quantity)
        return error_set_usage(
            error,
            "--read-as: the unit of the column %s cannot be turned into that of %s; "
            "convert the column, or take the unit off its heading",
            column->name, meaning);
    column->scale = units[stated].size / units[wanted].size;
    return true;
}

double column_standard_scale(const DataColumn *column)
{
    size_t unit = unit_of(column->key);
    return units[unit].size / (units[unit].quantity == TIME ? 60 : 1) * column->scale;
}
