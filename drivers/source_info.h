/* What a source tells its reader: the part of the interface that drivers and readers share. */
#pragma once

#include "dsp/input/scan.h"

/* No block is longer. */
#define SOURCE_BLOCK_SCANS 4096

typedef struct Source Source;

typedef enum {
    SOURCE_SCANS,  /* the block holds at least one scan */
    SOURCE_IDLE,   /* a live source has had nothing for about 0.1 s: ask again */
    SOURCE_NOTICE, /* no scans; the Error says what the user must know. The stream goes on */
    SOURCE_END,
    SOURCE_FAILED,
} SourceResult;

typedef struct {
    const char *format; /* such as "raw" or "dynoware" */
    ScanLayout layout;
    /* A source that keeps its own time cannot wait for its reader. Files and pipes can. */
    bool paced;
    double progress;      /* the share of a file that has been read, from 0 to 1 */
    const char *settings; /* the text of the settings that a recording carries, or NULL */
} SourceInfo;
