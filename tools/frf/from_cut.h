/* dyno frf --from-cut: the sensor's modes from recordings of cuts, with no hammer. */
#pragma once

#include "config/settings.h"
#include "tools/common/folder.h"

#define SENSOR_FILE "sensor.cfg"
#define FRF_SUMMARY_FILE "summary.json"

/* Writes the two files above and the report, all of which the folder has claimed, and commits it.
 * `changed` is whether any mode was found or moved. */
bool from_cut_run(const char *const *paths, size_t count, const SettingsLayers *layers,
                  Folder *folder, bool *changed, Error *error);
