/* What the sensor read lately: zeroed and in the frame of the cut, but not compensated, to show
 * beside the force. It keeps the filter's inputs, and turns them into readings only when asked. */
#pragma once

#include "dsp/compensation/fir.h"
#include "dsp/compensation/response.h"
#include "dsp/history.h"

#define MAX_READINGS 4096

typedef struct Readings Readings;

/* Keeps the pointer to the history. */
Readings *readings_create(const Response *response, const History *history, size_t hop,
                          Error *error);
/* Keeps the filter's inputs, which are those of the span. */
void readings_process(Readings *readings, Fir *fir, Span span);
/* While this is on, they stay to be had for as long as the history lasts. */
void readings_keep_all(Readings *readings, bool on);
/* Of a recent span of at most MAX_READINGS samples, less the zero that goes with `force_zero`. They
 * last until the next call. */
const Force *readings_of(Readings *readings, Span span, Force force_zero);
void readings_destroy(Readings *readings);
