/* What a driver implements. Its own state is a struct that starts with a Source, and
 * drivers/source.c lists it. */
#pragma once

#include "drivers/source.h"

typedef struct {
    /* Whether a file that starts with these bytes is in this format. NULL for a live driver, and
     * for raw samples, which have no mark. */
    bool (*recognise)(const unsigned char *head, size_t size);
    /* Fills in the Source's info. `path` is NULL for a live driver. Keeps neither argument.
     * drivers/source.c then applies the settings that hold for every source: the sample rate if the
     * driver left it at 0, the channel skew and the full scale. */
    Source *(*open)(const char *path, const Settings *settings, Error *error);
    SourceResult (*read)(Source *source, ScanBlock *block, Error *error);
    void (*close)(Source *source);
} Driver;

struct Source {
    const Driver *driver; /* set by drivers/source.c */
    SourceInfo info;
    bool states_skew; /* set by a file's driver when source.channel_skew_us must not apply */
    Error notice;     /* when it has a message, the next read gives that and nothing else */
};

extern const Driver raw_driver, sim_driver;
