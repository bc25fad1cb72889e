#include "drivers/files/common/units.h"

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
    {"kgf|", "N", 9.80665},
    {"lbf|pounds|", "N", 4.4482216152605},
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
