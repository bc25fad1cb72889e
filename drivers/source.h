/* Where scans come from: a card, a pipe, the simulator or a file, behind one interface. A source
 * belongs to one thread at a time. */
#pragma once

#include "base/error.h"
#include "config/settings.h"
#include "drivers/inventory.h"
#include "drivers/source_info.h"

/* The source that source.driver names. */
Source *source_open_live(const Settings *settings, Error *error);
/* A recording, recognised by its content. This is in drivers/files/formats.c, so that a program
 * that opens no recordings links none of their readers. */
Source *source_open_file(const char *path, const Settings *settings, Error *error);
const SourceInfo *source_info(const Source *source);
const Inventory *source_inventory(const Source *source);
/* The block's scans last until the next call. A live source neither allocates nor logs here. */
SourceResult source_read(Source *source, ScanBlock *block, Error *error);
/* Whether dyno ctl zero came just before the latest block, as a capture can tell. To get what was
 * seen live, call pipeline_zero before processing that block. */
bool source_was_zeroed(const Source *source);
/* Of a live source in an outage: the index after the scans that it has lost so far, which only its
 * next block would show. Otherwise no more than the end of its last block. */
uint64_t source_lost_until(const Source *source);
void source_close(Source *source);
