#include "drivers/files/frf/ratio.h"

#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/units.h"

static const Unit motions[] = {
    {"m|", "m", 1},
    {"mm|", "m", 1e-3},
    {"um|\u00b5m|\u03bcm|", "m", 1e-6},
    {"nm|", "m", 1e-9},
    {"in|", "m", 0.0254},
    {"m/s|", "m/s", 1},
    {"mm/s|", "m/s", 1e-3},
    {"m/s2|m/s^2|m/s\u00b2|m/s/s|", "m/s^2", 1},
    {"mm/s2|mm/s^2|mm/s\u00b2|", "m/s^2", 1e-3},
    {"g|", "m/s^2", 9.80665},
};

static const Unit *find(Cell cell)
{
    const char *start = cell.text, *end = start + cell.length;
    while (start < end && *start == '(')
        start++;
    while (end > start && end[-1] == ')')
        end--;
    cell = cell_trimmed(start, end);
    for (size_t i = 0; i < COUNT_OF(motions); i++)
        if (cell_is_one_of(cell, motions[i].spellings))
            return &motions[i];
    const Unit *unit = unit_find(cell);
    return unit && strcmp(unit->base, "s") != 0 ? unit : NULL;
}

UnitRatio ratio_of_units(Cell response, Cell reference)
{
    const Unit *over = find(response), *under = find(reference);
    if (over && under)
        return (UnitRatio){over->scale / under->scale, over->base, under->base};
    bool cancel = response.length == reference.length &&
                  memcmp(response.text, reference.text, (size_t)response.length) == 0;
    return (UnitRatio){cancel, "", ""};
}

UnitRatio ratio_of_text(Cell text)
{
    const char *times = memmem(text.text, (size_t)text.length, ")*", 2);
    if (times && strncmp(text.text, "(1/", 3) == 0)
        return ratio_of_units(cell_trimmed(times + 2, text.text + text.length),
                              cell_trimmed(text.text + 3, times));
    const char *slash = memrchr(text.text, '/', (size_t)text.length);
    if (!slash)
        return (UnitRatio){0, "", ""};
    return ratio_of_units(cell_trimmed(text.text, slash),
                          cell_trimmed(slash + 1, text.text + text.length));
}
