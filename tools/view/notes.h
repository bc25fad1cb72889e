/* The notes that tell the page about a recording. tools/view/types.d.ts has their members. */
#pragma once

#include "config/settings.h"
#include "tools/view/store/store_writer.h"

/* More cuts than these are processed, but not listed. */
#define MAX_LISTED_CUTS 5000

/* `params` need hold only the layout's rate, the sensor, the compensation and the operation. */
void note_about(StoreWriter *writer, const PipelineParams *params, const char *format,
                const bool has_axis[AXES], double band_hz);
/* `time_s` is NaN for one that belongs to no time. */
void note_warning(StoreWriter *writer, double time_s, const char *text);
/* By the share of the force that the first of two passes has changed; nothing for none. */
void note_learnt_sensor(StoreWriter *writer, double force_change);
/* Opens the note of the cut with this number, or returns NULL past the limit. */
JsonWriter *note_open_cut(StoreWriter *writer, uint64_t number);
