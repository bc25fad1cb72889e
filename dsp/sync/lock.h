/* Gets a grip on the spindle: from a stretch of force to a pattern that starts at angle zero, and a
 * tracker that stands at the start of a revolution. */
#pragma once

#include "dsp/params.h"
#include "dsp/status.h"
#include "dsp/sync/origin.h"
#include "dsp/sync/tracker.h"

typedef struct Locker Locker;

typedef struct {
    Pattern *pattern; /* the locker's; it stays good until the next lock is gained */
    Tracker tracker;
    Origin origin;
    bool steady;       /* else angle zero is provisional */
    bool kept_origin;  /* it is that of the lock before */
    bool unsure;       /* whether the period is a tooth's or a revolution's */
    bool chattering;   /* the period may be chatter's */
    bool against_hint; /* the speed is not the one in the settings */
} Lock;

typedef enum {
    ACCEPT_STEADY,   /* wait for a steady force, and for enough of it */
    ACCEPT_CHANGING, /* there is no waiting any longer */
} Patience;

typedef struct {
    Span span; /* the force to look at, of which the end counts most */
    Span valid;
    bool zeroed;
    Patience patience;
    const Lock *before; /* a lock that was lost in this cut, or NULL */
} LockRequest;

/* Keeps the pointers. */
Locker *locker_create(const PipelineParams *params, PipelineInfo info, const History *history,
                      Correlator *correlator, Error *error);
/* Sets `length` to a revolution's, at the most, as soon as there is one: that may be long
 * before there is a lock. */
bool locker_process(Locker *locker, const LockRequest *request, Lock *lock, double *length);
void locker_destroy(Locker *locker);
