/* Stores the scans that it is given as a series of captures: it opens and splits the files, counts
 * what a failing disk loses, and tries again. It belongs to the recorder's thread. */
#pragma once

#include "daemon/record/plan.h"
#include "daemon/record/status.h"

typedef struct Archive Archive;

/* The archive writes RecorderEvents into `events`. Keeps both arguments. */
Archive *archive_create(const ScanLayout *layout, Ring *events, Error *error);
void archive_destroy(Archive *archive);

/* When the stream's scan 0 was taken, in seconds since 1970. */
void archive_set_origin(Archive *archive, double origin_s);
/* Adds to the open file, or to a new one as `plan` describes it. Scans that the block's index skips
 * go on record as a gap, even when it holds none itself. */
void archive_store(Archive *archive, const RecordPlan *plan, const ScanBlock *block);
/* Each file that comes to hold this index gets the mark of a zero before it. Tell of it before that
 * scan is stored, and in order. */
void archive_note_zero(Archive *archive, uint64_t index);
/* Ends the file, if one is open. What is stored next goes into a new one. */
void archive_close_file(Archive *archive);
/* Returns when all that was stored is on the disk, or has been counted as lost. */
void archive_sync(Archive *archive);
/* Warns once when room runs short. */
void archive_check_space(Archive *archive, const RecordPlan *plan);

/* All but the mode. */
const RecorderStatus *archive_status(const Archive *archive);
