#include "drivers/files/common/units.h"

#include <math.h>
#include <string.h>

#include "base/macros.h"

/* Letter case is not trusted, as some programs write all in capitals. */
static const Unit units[] = {
    {"s|sec|secs|second|seconds|с|秒|", "s", 1},
    {"ms|msec|millisecond|milliseconds|мс|毫秒|", "s", 1e-3},
    {"us|\u00b5s|\u03bcs|usec|microsecond|microseconds|", "s", 1e-6},
    {"ns|nanosecond|nanoseconds|", "s", 1e-9},
    {"n|newton|newtons|nt|Н|牛|牛顿|", "N", 1},
    {"kn|k n|kilonewton|kilonewtons|kilo newton|kilo newtons|кН|千牛|", "N", 1e3},
    {"dan|da n|", "N", 10},
    {"cn|c n|", "N", 1e-2},
    {"mn|m n|millinewton|millinewtons|", "N", 1e-3},
    {"kgf|kp|", "N", 9.80665},
    {"lbf|lb|lbs|lb.|lbs.|pounds|", "N", 4.4482216152605},
    {"kip|kips|klbf|", "N", 4448.2216152605},
    {"gf|", "N", 9.80665e-3},
    {"\u00b5n|\u03bcn|", "N", 1e-6},
    {"kv|", "V", 1e3},
    {"v|volt|volts|", "V", 1},
    {"mv|m v|millivolt|millivolts|", "V", 1e-3},
    {"uv|\u00b5v|\u03bcv|", "V", 1e-6},
};

const Unit *unit_find(Cell cell)
{
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (cell_is_one_of(cell, units[i].spellings))
            return &units[i];
    return NULL;
}

const Unit *unit_of_time(Cell cell)
{
    static const Unit minute = {"min|mins|minute|minutes|", "s", 60};
    static const Unit hour = {"h|hr|hrs|hour|hours|", "s", 3600};
    /* netCDF writes "seconds since 2026-03-01". */
    const char *since = memmem(cell.text, (size_t)cell.length, " since", strlen(" since"));
    cell = since ? cell_trimmed(cell.text, since) : cell;
    const Unit *unit = cell_is_one_of(cell, minute.spellings) ? &minute
                       : cell_is_one_of(cell, hour.spellings) ? &hour
                                                              : unit_find(cell);
    return unit && strcmp(unit->base, "s") == 0 ? unit : NULL;
}

bool unit_is_unmistakable(Cell word)
{
    return cell_is_one_of(word, "kn|kgf|lbf|mv|") || cell_is_exactly(word, "daN") ||
           cell_is_exactly(word, "cN") || cell_is_exactly(word, "mN");
}

bool unit_needs_factor(Cell word)
{
    return cell_is_one_of(word, "kg|ozf|tonf|") || cell_is_exactly(word, "pC");
}

bool unit_is_of_signal(Cell word)
{
    return (unit_find(word) && !unit_of_time(word)) || unit_needs_factor(word);
}

double frequency_unit_hz(Cell cell)
{
    if (cell_is_one_of(cell, "hz|hertz|1/s|cps|"))
        return 1;
    if (cell_is_one_of(cell, "rad/s|rad/sec|rads/s|rads/sec|radians/s|radians/sec|"))
        return 1 / (2 * M_PI);
    if (cell_is_one_of(cell, "rpm|cpm|1/min|"))
        return 1.0 / 60;
    return cell_is_one_of(cell, "khz|") ? 1e3 : 0;
}
