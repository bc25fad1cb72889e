/* The settings in effect: the defaults, overlaid by each layer in turn. One table, in
 * config/table.c, drives parsing, checking, defaults and printing. */
#pragma once

#include <stdio.h>

#include "base/error.h"
#include "base/short_string.h"
#include "config/values.h"

/* Where settings come from, the weakest first. */
typedef struct {
    const char *embedded;      /* text that a recording carries; may be NULL */
    const char *embedded_name; /* for errors, if the text is not a recording's */
    size_t file_count;
    const char *const *files;
    size_t assignment_count;
    const char *const *assignments; /* each "key=value", or a short flag such as "--rpm 6000" */
} SettingsLayers;

Settings *settings_create(const SettingsLayers *layers, Error *error);
void settings_destroy(Settings *settings);

/* Writes a file from which settings_create gives the same bits. With `explain`, each setting has a
 * comment that says what it means, and those that are not given are there as comments. */
void settings_print(const Settings *settings, bool explain, FILE *out);
/* The same for a recording to carry: without devices, folders, endpoints and keys. */
void settings_print_portable(const Settings *settings, FILE *out);

/* The group `sensor` alone. It names even what is empty, so that nothing of an earlier layer is
 * left but the modes of an axis that was not tapped. */
void settings_print_sensor(const Sensor *sensor, const bool tapped[AXES], FILE *out);

/* Binds the channels to a source's columns. When that fails, the error lists the columns and shows
 * the setting to add. */
bool settings_map_channels(const Settings *settings, const ScanLayout *layout, ChannelMap *map,
                           Error *error);
/* The flag that would bind the columns, such as "--columns fx=1,fy=2", with the first columns that
 * hold no time. Empty if the settings or the columns' names bind them already. */
ShortString settings_columns_flag(const Settings *settings, const ScanLayout *layout);
/* All that a pipeline needs for a source of this layout. Create the pipeline before the settings
 * are destroyed, as the parameters borrow the sensor's table. */
bool settings_pipeline_params(const Settings *settings, const ScanLayout *layout,
                              PipelineParams *params, Error *error);
