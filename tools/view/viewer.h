/* What dyno view serves: its page, the catalogue, and a few looks at a time. */
#pragma once

#include "config/settings.h"
#include "tools/dashboard/server.h"

typedef struct Viewer Viewer;

/* The path, and what `layers` points to, must outlive it. */
Viewer *viewer_create(const char *path, const SettingsLayers *layers, bool one_pass, Error *error);
void viewer_destroy(Viewer *viewer);
WebService viewer_service(Viewer *viewer);
