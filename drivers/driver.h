/* What a driver implements. Its own state is a struct that starts with a Source, and
 * drivers/source.c lists it. */
#pragma once

#include "drivers/source.h"

typedef struct {
    /* Whether a file that starts with these bytes is in this format. NULL for a live driver. */
    bool (*recognise)(const unsigned char *head, size_t size);
    /* Fills in the Source's info. `path` is NULL for a live driver. Keeps neither argument. */
    Source *(*open)(const char *path, const Settings *settings, Error *error);
    SourceResult (*read)(Source *source, ScanBlock *block, Error *error);
    void (*close)(Source *source);
} Driver;

struct Source {
    const Driver *driver; /* set by drivers/source.c */
    SourceInfo info;
};

extern const Driver sim_driver;
