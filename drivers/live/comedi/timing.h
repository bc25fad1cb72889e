/* Agrees with a card on the timing of an endless stream. Nothing here starts or disturbs one. */
#pragma once

#include <comedilib.h>
#include <stdbool.h>

/* Faster than any card, and so a way to ask for its limit. */
#define TIMING_FASTEST_HZ 1e9

/* Takes a command's subdevice and channel list, and completes it with the nearest rate that the
 * card grants, however far off that is. False if the card cannot stream this list on its clock. */
bool timing_negotiate(comedi_t *device, comedi_cmd *command, double rate_hz);

double timing_rate_hz(const comedi_cmd *command);
/* From one channel of a scan to the next. NaN if the card does not say. */
double timing_skew_us(const comedi_cmd *command);
