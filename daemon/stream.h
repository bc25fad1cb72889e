/* From a source to the wire: all that dynod and dyno replay have in common. The calling thread
 * becomes the DSP thread, which owns the pipeline and the socket. */
#pragma once

#include "drivers/source.h"

typedef struct {
    size_t subscribers; /* to wait for before the source is read */
    /* A replay waits for a slow subscriber, where a live stream drops its messages. */
    bool replay;
    double speed;                 /* of a replay, in times real time; may be INFINITY */
    const SettingsLayers *layers; /* of a live stream: where a reload finds the settings */
} StreamOptions;

/* A live source may be pending. Runs until the source ends or fails, or until SIGINT or SIGTERM,
 * which is no failure. */
bool stream_run(Source *source, const Settings *settings, const StreamOptions *options,
                Error *error);
