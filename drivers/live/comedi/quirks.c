#include "drivers/live/comedi/quirks.h"

#include <string.h>

#include "base/macros.h"

static const struct {
    const char *driver;
    CardQuirks quirks;
} table[] = {
    {"usbdux", {.floors_period = true, .multiplexed = true}},
    {"usbduxsigma",
     {.floors_period = true, .sorts_channels = true, .multiplexed = true, .skew_us = 43}},
};

const CardQuirks *quirks_of(comedi_t *device)
{
    static const CardQuirks none;
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (strcmp(comedi_get_driver_name(device), table[i].driver) == 0)
            return &table[i].quirks;
    return &none;
}
