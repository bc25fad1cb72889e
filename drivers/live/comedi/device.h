/* Opens Comedi devices, and turns each way in which that fails into what the user should do. */
#pragma once

#include <comedilib.h>

#include "base/error.h"

#define NO_CARD_ADVICE                                                                           \
    "Check that it is plugged in, and that dmesg shows a Comedi driver for it. Comedi has none " \
    "for the NI USB-621x, the NI 9234 or the X series: send their samples to dynod with "        \
    "source.driver = \"tcp\" or \"stdin\". To try dynod with no card, use --set source.driver=sim"
#define BUSY_ADVICE "is in use by another program, such as a running dynod: stop that one first"

/* The descriptor does not block, and is closed on exec. Release it with comedi_close. */
comedi_t *device_open(const char *path, Error *error);

/* The subdevice's SDF_ flags if it is an analog input that can stream, and otherwise 0. */
unsigned device_input_flags(comedi_t *device, unsigned subdevice);
