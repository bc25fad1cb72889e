/* The requests that start and end a LabAmp's measurement and its stream, in the manual's order.
 * They wait for the network. None changes a setting of the amplifier, or its operation mode. */
#pragma once

#include "drivers/live/labamp/amplifier.h"

/* What we hold on the device. It starts zeroed. */
typedef struct {
    json_t *client_id, *stream_id;
    bool started;
} LabampStream;

/* Has the measurement start and stop on request, and then describes the amplifier. */
bool measurement_prepare(RestClient *client, Amplifier *amplifier, Error *error);
/* Returns a connection on which the frames come, which does not block, or -1. Whichever it is,
 * measurement_end must follow. */
int measurement_begin(RestClient *client, LabampStream *stream, Error *error);
void measurement_end(RestClient *client, LabampStream *stream);
