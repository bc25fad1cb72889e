/* What a card's codes are in volts, and which of them are clipped. */
#pragma once

#include <comedilib.h>

#include "base/error.h"
#include "base/short_string.h"
#include "config/source.h"

/* Fills in a column for each entry of the command's channel list. The calibration file is that of
 * the settings, or else in Comedi's usual place. A card that is trimmed in hardware gets its trims.
 * With no file the nominal ranges are used, and `warning` is set if the card should have one. */
bool calibration_apply(comedi_t *device, const comedi_cmd *command, const SourceSettings *settings,
                       Column *columns, ShortString *warning, Error *error);
