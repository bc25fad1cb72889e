/* The trends of speed, tooth peaks and run-out: the means of the steady revolutions in each of the
 * latest 600 intervals. Time in air moves nothing, so the last cut stays in view. */
#pragma once

#include "base/error.h"
#include "tools/dashboard/reply.h"

typedef struct Course Course;

Course *course_create(double span_s, Error *error);
void course_reset(Course *course);
void course_destroy(Course *course);

void course_take_revolution(Course *course, const json_t *header);
void course_take_prediction(Course *course, const json_t *header);

/* Writes the members `start`, `step` and `values`. An interval without a revolution is null. */
void course_write(const Course *course, Reply *reply);
