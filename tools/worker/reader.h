/* Turns a message of the topic `revolution` into an observation. Its sender is not trusted. */
#pragma once

#include "dsp/monitor/observation.h"
#include "dsp/params.h"
#include "wire/message.h"

/* The observation borrows `force`. */
bool observation_read(const Message *message, Observation *observation, Force force[MAX_POINTS],
                      Error *error);
