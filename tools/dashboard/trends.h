/* The trends of speed, tooth peaks and run-out: the means of the steady revolutions in each of the
 * latest 600 intervals. Time in air moves nothing, so the last cut stays in view. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "base/json.h"

typedef struct Trends Trends;

Trends *trends_create(double span_s, Error *error);
void trends_reset(Trends *trends);
void trends_destroy(Trends *trends);

void trends_take_revolution(Trends *trends, const json_t *header);
void trends_take_prediction(Trends *trends, const json_t *header);

/* Writes the members `start`, `step` and `values`. An interval without a revolution is null. */
void trends_write(const Trends *trends, JsonWriter *json);
