/* The recorder: a thread that writes captures as the settings `record` ask. It has a ring of its
 * own, so a slow, full or hung disk costs samples only to the captures, and they are counted.
 *
 * recorder_write and recorder_skip_to belong to the acquisition thread, and all else to one other
 * thread. The recorder tells the user through events, and only the calls that say so ever wait. */
#pragma once

#include "daemon/record/plan.h"
#include "daemon/record/status.h"
#include "drivers/source.h"

typedef struct Recorder Recorder;

/* Starts the thread, also without record.directory, as new settings may bring one. Fails if that
 * folder cannot be made or written to. Keeps neither argument. */
Recorder *recorder_create(const SourceInfo *source, const Settings *settings, Error *error);
/* Once acquisition has ended: waits for the rest to be written, but gives up on a disk that hangs
 * for a few seconds, and then fails. Events and the status can still be fetched. */
bool recorder_finish(Recorder *recorder, Error *error);
/* Finishes, if that was not done. A thread that hangs is left behind, with its memory. */
void recorder_destroy(Recorder *recorder);

/* Takes every block that the source gives. It never allocates. It waits only for a source that is
 * not paced, is ahead of real time, and has filled the ring, and only while the disk responds. */
void recorder_write(Recorder *recorder, const ScanBlock *block);
/* Once the source has ended: the scans up to this index were lost. */
void recorder_skip_to(Recorder *recorder, uint64_t index);

/* Puts on record that the zero is taken anew just before this scan. False, and nothing is done,
 * unless that is the very next to be acquired: what has been acquired may be on the disk already.
 */
bool recorder_mark_zero(Recorder *recorder, uint64_t index);
/* Commands take effect at the next scan to be acquired. Starting records, in any mode, until a
 * stop. After a stop, the trigger's next gate is recorded as usual. */
bool recorder_start(Recorder *recorder, Error *error);
bool recorder_stop(Recorder *recorder, Error *error);
/* Takes the plan over, unless it fails. It neither allocates nor looks at the disk. A recording
 * goes on in a new file if the settings that it carries have changed. */
bool recorder_apply(Recorder *recorder, RecordPlan *plan, Error *error);

RecorderStatus recorder_status(Recorder *recorder);
/* False when there is none. Ask at least once a second. */
bool recorder_next_event(Recorder *recorder, RecorderEvent *event);
