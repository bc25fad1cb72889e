/* Where a kernel driver does other than it says. Read from the sources of Linux 6.1. */
#pragma once

#include <comedilib.h>
#include <stdbool.h>

typedef struct {
    /* It passes a period in its test, and then runs at the next multiple of its shortest below. */
    bool floors_period;
    bool sorts_channels; /* the list goes to the converter as a bit mask */
    bool multiplexed;    /* though it takes only TRIG_NOW, which should mean all at once */
    double skew_us;      /* of such a card; 0 if not known */
} CardQuirks;

const CardQuirks *quirks_of(comedi_t *device);
