/* What a card's codes are in volts, and which of them are clipped. */
#pragma once

#include <comedilib.h>

#include "base/error.h"
#include "base/short_string.h"
#include "dsp/input/scan.h"

/* Fills in a column for each entry of the command's channel list. `path` is a calibration file, or
 * empty for Comedi's usual place. A card that is trimmed in hardware gets the file's trims. With no
 * file the nominal ranges are used, and `warning` is set if the card cannot do without one. */
bool calibration_apply(comedi_t *device, const comedi_cmd *command, const char *path,
                       Column *columns, ShortString *warning, Error *error);
