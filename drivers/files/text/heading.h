/* What the lines above a table say: the columns' names and units, and the sample rate. */
#pragma once

#include "drivers/files/common/units.h"
#include "drivers/files/text/row.h"

/* Names the columns after the last of `count` lines. A column in kN, mV or ms gets the scale that
 * gives N, V or s. Returns false, and leaves them as they are, if the lines name no `width`
 * columns. */
bool heading_columns(char *const *lines, size_t count, char separator, size_t width,
                     Column *columns);

/* The sample rate that a line states, or 0. */
double heading_rate_hz(const char *line, const RowFormat *format);

/* The time step that a line states, in seconds, or 0. */
Decimal heading_step_s(const char *line);

/* The unit of force or voltage that a line states for all channels, as in "Unit: kN"; or empty. */
Cell heading_common_unit(const char *line);

/* A unit such as kN that a line mentions, though no column has it and some have none. Else empty.
 */
Cell heading_unused_unit(const char *line, const Column *columns, size_t width);
