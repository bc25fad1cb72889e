/* Settings while their layers are being read, with a note of where each value was given. */
#pragma once

#include "config/document.h"
#include "config/settings.h"
#include "config/table.h"

typedef struct {
    const void *field; /* within the settings */
    char *place;       /* such as "lab.cfg:12"; NULL when it went back to its default */
    /* A coefficient waits here until the last layer has said which law it belongs to. */
    char *coefficient;
    double number;
} Origin;

/* Starts as zeros, but for `settings`, which the caller keeps. */
typedef struct {
    Settings *settings;
    size_t origin_count, origin_capacity;
    Origin *origins;      /* in the order given */
    bool embedded;        /* the layer comes from a recording */
    unsigned chosen_laws; /* a bit for each of `laws` that any layer chose */
} Draft;

/* Notes that `field` was given at `place`, which may be NULL. The result lasts until the next. */
Origin *draft_note(Draft *draft, const void *field, const char *place, Error *error);
/* Where the value in effect was given, or NULL for a default. */
const char *draft_place(const Draft *draft, const void *field);
/* Whether the value in effect at `field` was given, and later than that at `other`. */
bool draft_is_later(const Draft *draft, const void *field, const void *other);
void draft_release(Draft *draft);

/* config/read.c. Overlays the setting `name`, which is "" for all of them, with the document. */
bool draft_read(Draft *draft, const char *name, const Document *document, Error *error);
bool draft_read_defaults(Draft *draft, Error *error);

/* config/model.c. Gives the chosen law its coefficients. */
bool draft_settle_model(Draft *draft, Error *error);

/* config/check.c. Refuses values that are each allowed but do not go together. */
bool draft_check(const Draft *draft, Error *error);
