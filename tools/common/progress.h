/* A progress bar on standard error. It shows only on a terminal, so that logs stay clean. */
#pragma once

#include <stdbool.h>

typedef struct {
    bool on_terminal;
    int drawn; /* the characters that stand on the line */
    double start_s, next_s;
} Progress;

Progress progress_start(void);
/* `share` runs from 0 to 1. Call it as often as you like: it draws ten times a second at most. */
void progress_update(Progress *progress, double share);
/* Wipes the bar, as is needed before any other output and at the end. An update brings it back. */
void progress_clear(Progress *progress);
