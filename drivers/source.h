/* Where scans come from: a card, a pipe, the simulator or a file, behind one interface. A source
 * belongs to one thread at a time. */
#pragma once

#include "base/error.h"
#include "config/settings.h"
#include "drivers/inventory.h"
#include "drivers/source_info.h"

/* The source that source.driver names. One that needs a sender waits for the first, or for a
 * request to stop (base/stop.h), which is then an error. */
Source *source_open_live(const Settings *settings, Error *error);

/* The same, but it leaves the waiting to the caller: a pending source has no layout yet, and must
 * not be read. */
Source *source_start_live(const Settings *settings, Error *error);
bool source_is_pending(const Source *source);
/* Waits about 0.1 s, and logs whom it has turned away. If true, the layout is what a sender offers,
 * and must be answered. */
bool source_await_offer(Source *source, const Settings *settings);
/* With no refusal, the source is no longer pending. */
void source_answer_offer(Source *source, const Error *refusal);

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

/* Has the columns in volts count as clipped at plus and minus this, if they do not sooner. */
void source_clip_at(ScanLayout *layout, double full_scale_v);
