/* What there is to see at the path that the user gave. A request can only choose among these
 * entries, by their keys, so none reaches a file elsewhere. */
#pragma once

#include <limits.h>
#include <stdbool.h>

#include "base/error.h"
#include "base/json.h"

typedef struct Catalogue Catalogue;

typedef struct {
    char path[PATH_MAX]; /* as the user would type it */
    bool is_results;     /* a folder that dyno process wrote; else a recording */
} CatalogueEntry;

/* `path` is a recording, a folder of results, or a folder of either. It must outlive the result. */
Catalogue *catalogue_create(const char *path, Error *error);
void catalogue_destroy(Catalogue *catalogue);

/* Looks at the folder anew, and adds the members `path`, `entries` and `left_out`. */
void catalogue_write(Catalogue *catalogue, JsonWriter *json);
bool catalogue_find(const Catalogue *catalogue, const char *key, CatalogueEntry *entry,
                    Error *error);
