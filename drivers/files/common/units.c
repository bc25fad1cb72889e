#include "drivers/files/common/units.h"

#include <math.h>

#include "base/macros.h"

/* Letter case is not trusted, and no dynamometer gives meganewtons or megavolts. */
static const Unit units[] = {
    {"s|sec|secs|second|seconds|", "s", 1},
    {"ms|msec|millisecond|milliseconds|", "s", 1e-3},
    {"us|\u00b5s|\u03bcs|usec|microsecond|microseconds|", "s", 1e-6},
    {"ns|", "s", 1e-9},
    {"n|newton|newtons|", "N", 1},
    {"kn|k n|kilonewton|kilonewtons|kilo newton|kilo newtons|", "N", 1e3},
    {"dan|da n|", "N", 10},
    {"cn|c n|", "N", 1e-2},
    {"mn|m n|millinewton|millinewtons|", "N", 1e-3},
    {"kgf|kp|", "N", 9.80665},
    {"lbf|lb|lbs|pounds|", "N", 4.4482216152605},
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
