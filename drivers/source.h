/* Where scans come from: a card, a pipe, the simulator or a file, behind one interface. A source
 * belongs to one thread at a time. */
#pragma once

#include "base/error.h"
#include "config/settings.h"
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

/* The source that source.driver names. */
Source *source_open_live(const Settings *settings, Error *error);
/* A recording, recognised by its content. */
Source *source_open_file(const char *path, const Settings *settings, Error *error);
const SourceInfo *source_info(const Source *source);
/* The block's scans last until the next call. A live source neither allocates nor logs here. */
SourceResult source_read(Source *source, ScanBlock *block, Error *error);
void source_close(Source *source);
