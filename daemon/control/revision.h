/* New settings for a daemon that is running, and how they differ from its own. */
#pragma once

#include "base/short_string.h"
#include "config/settings.h"
#include "wire/request.h"

/* The names of settings, with commas between. */
typedef struct {
    ShortString changed;
    ShortString need_restart;
} Revision;

/* `base` with the request's assignments. No file is read. */
Settings *revision_assign(const Settings *base, const Request *request, Error *error);
/* Leaves out the settings that dynod has no use for. */
bool revision_compare(const Settings *running, const Settings *next, Revision *revision,
                      Error *error);
/* Whether the user gave control.endpoint, be it with the default's value. */
bool revision_names_control(const SettingsLayers *layers);
