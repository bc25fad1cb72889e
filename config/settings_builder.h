/* Settings while their layers are being read, with a note of where each value was given. */
#pragma once

#include "config/document.h"
#include "config/table.h"
#include "config/values.h"

typedef struct {
    const void *field; /* within the settings */
    char *place;       /* such as "lab.cfg:12"; NULL when it went back to its default */
    /* A coefficient waits here until the last layer has said which law it belongs to. */
    char *coefficient;
    double number;
} SettingOrigin;

/* Starts as zeros, but for `settings`, which the caller keeps. */
typedef struct {
    Settings *settings;
    size_t origin_count, origin_capacity;
    SettingOrigin *origins; /* in the order given */
    bool embedded;          /* the layer comes from a recording */
    unsigned chosen_laws;   /* a bit for each of `laws` that any layer chose */
} SettingsBuilder;

/* Notes that `field` was given at `place`, which may be NULL. The result lasts until the next. */
SettingOrigin *settings_builder_note(SettingsBuilder *builder, const void *field, const char *place,
                                     Error *error);
/* Where the value in effect was given, or NULL for a default. */
const char *settings_builder_place(const SettingsBuilder *builder, const void *field);
/* Whether the value in effect at `field` was given, and later than that at `other`. */
bool settings_builder_is_later(const SettingsBuilder *builder, const void *field,
                               const void *other);
void settings_builder_release(SettingsBuilder *builder);

/* config/read.c. Overlays the setting `name`, which is "" for all of them, with the document. */
bool settings_builder_read(SettingsBuilder *builder, const char *name, const Document *document,
                           Error *error);
bool settings_builder_read_defaults(SettingsBuilder *builder, Error *error);

/* config/model.c. Gives the chosen law its coefficients. */
bool settings_builder_settle_model(SettingsBuilder *builder, Error *error);

/* config/check.c. Refuses values that are each allowed but do not go together. */
bool settings_builder_check(const SettingsBuilder *builder, Error *error);
