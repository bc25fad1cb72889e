/* Tells what cuts have shown of the sensor: in JSON, in a report and on the terminal. */
#pragma once

#include <stdio.h>

#include "base/json.h"
#include "dsp/ringing/learning.h"

/* The members of an object. `modes` has those of each axis as they now stand. */
void lesson_describe(JsonWriter *json, const SensorLesson *lesson);
void lesson_report(FILE *out, const SensorLesson *lesson);
/* A line for each axis about which there is something to say, or with `all`, for each. */
void lesson_print(FILE *out, const SensorLesson *lesson, bool all);
