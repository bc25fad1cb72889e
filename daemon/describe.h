/* The pipeline's results as JSON, the same on the wire and in summary.json. Each function adds
 * members to the object that is open. */
#pragma once

#include "daemon/json.h"
#include "dsp/pipeline.h"

/* "flags": the names of the set bits. */
void describe_flags(JsonWriter *json, unsigned flags);
/* "tool" and "cut" as objects with the keys of the settings, leaving out what is unknown. */
void describe_operation(JsonWriter *json, const Operation *operation);
/* All of an event but its summary. */
void describe_event(JsonWriter *json, const Event *event);
/* All of a cut but its mean revolution and spread. */
void describe_cut(JsonWriter *json, const CutSummary *summary, const bool has_axis[AXES]);
