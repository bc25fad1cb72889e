/* The pipeline's results as JSON, the same on the wire and in summary.json. Each function adds
 * members to the object that is open. */
#pragma once

#include "base/json.h"
#include "dsp/pipeline.h"

/* Significant digits, for json_put_number. Times keep nanoseconds for eleven days. */
#define TIME_DIGITS 15
#define MEASURED_DIGITS 7
#define GAUGE_DIGITS 3

/* Room for an object that holds what any one of these functions adds, given an event's message of
 * up to 1024 bytes. */
#define DESCRIPTION_SIZE 12288

/* "flags": the names of the set bits. */
void describe_flags(JsonWriter *json, unsigned flags);
/* "tool" and "cut" as objects with the keys of the settings, leaving out what is unknown. */
void describe_operation(JsonWriter *json, const Operation *operation);
/* All of an event but its summary: "event", "warning", "sample", "time_s", "cut" (null for none),
 * "message", and "count" for a gap. */
void describe_event(JsonWriter *json, const Event *event);
/* A list of x, y and z, with null for an axis that is not measured. */
void describe_axes(JsonWriter *json, const char *key, const double values[AXES],
                   const bool has_axis[AXES]);

static inline const char *axis_name(size_t axis)
{
    return (const char *const[]){"x", "y", "z"}[axis];
}

/* An object in a list. */
void describe_mode(JsonWriter *json, const Mode *mode);
/* "teeth": each with "resultant_n" and "peak_n". */
void describe_teeth(JsonWriter *json, const ToothPeak *teeth, size_t count,
                    const bool has_axis[AXES]);
void describe_angles(JsonWriter *json, double angle_sd_deg, Toolpath path);
/* All of a cut but its mean revolution and spread. A force is a list of x, y and z, with null for
 * an axis that is not measured. What a cut without revolutions lacks is null or empty. */
void describe_cut(JsonWriter *json, const CutSummary *summary, const bool has_axis[AXES]);
