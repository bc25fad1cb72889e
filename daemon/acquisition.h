/* The acquisition thread, which moves scans from a source into a ring and the recorder, and does
 * nothing else: it never logs or allocates. When the ring is full, a paced source's scans are
 * dropped and counted, and any other source is left unread until there is room. */
#pragma once

#include <pthread.h>

#include "base/ring.h"
#include "daemon/record/recorder.h"
#include "drivers/source.h"

typedef struct Acquisition Acquisition;

/* What a source had to tell the user. */
typedef struct {
    uint64_t sample; /* the index of the next scan */
    Error text;
} Notice;

/* The caller keeps the source, and leaves it alone from acquisition_start until destruction. */
Acquisition *acquisition_create(Source *source, Error *error);
/* The recorder may be NULL. */
bool acquisition_start(Acquisition *acquisition, Recorder *recorder, Error *error);
pthread_t acquisition_thread(const Acquisition *acquisition);
/* Asks the thread to close its rings, which it does within about 0.1 s. */
void acquisition_stop(Acquisition *acquisition);
/* Stops the thread and waits for it. */
void acquisition_destroy(Acquisition *acquisition);

/* The caller is the reader of these rings. */
Ring *acquisition_scans(Acquisition *acquisition);
/* Its "scans" are Notices, and so a gap counts those that found no room. */
Ring *acquisition_notices(Acquisition *acquisition);
/* Its "scans" are the indices, as uint64_t, before which a recording has a zero. Each is there
 * before its scan is. */
Ring *acquisition_zeros(Acquisition *acquisition);

/* The index after the last scan that the source gave, or at the end has lost. */
uint64_t acquisition_position(const Acquisition *acquisition);
/* Grows several times a second unless the thread is stuck, also while the source is silent. */
uint64_t acquisition_turns(const Acquisition *acquisition);
/* The scans that found the ring full. */
uint64_t acquisition_dropped(const Acquisition *acquisition);
/* Once the ring of scans has ended: false if that is because the source failed. */
bool acquisition_result(const Acquisition *acquisition, Error *error);
