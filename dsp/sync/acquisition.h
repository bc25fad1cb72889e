/* Phase acquisition: finds the period in a stretch of force, and seeds a follower with a template
 * and a tracker that stands at the stretch's end. Its angle zero is still arbitrary. */
#pragma once

#include "dsp/params.h"
#include "dsp/status.h"
#include "dsp/sync/follower.h"
#include "dsp/sync/period.h"

/* The most that are looked at for a lock. Wander smears the lines of a longer stretch. */
#define SEARCHED_TURNS (4 * TEMPLATE_TURNS)

/* All is borrowed. */
typedef struct {
    const History *history;
    Periodogram *periodogram;
    OrderAnalyser *analyser;
    double rate_hz, band; /* in cycles a sample */
    PeriodPrior prior;
    bool has_axis[AXES];
    size_t tacho_pulses;
} PhaseSearch;

typedef struct {
    Span span; /* the force to look at, of which the end counts most */
    bool zeroed;
    bool hurried; /* there is no waiting any longer for a steady force */
    double hint;  /* the length of a revolution before the lock was lost; else 0 */
} LockRequest;

typedef struct {
    Follower follower;
    Period period;
    bool steady; /* else angle zero is provisional */
} Lock;

void phase_search_init(PhaseSearch *search, const PipelineParams *params, PipelineInfo info);
/* Sets the lock's period as soon as there is one, which may be long before it succeeds; else the
 * period's length is 0. */
bool phase_search_process(const PhaseSearch *search, const LockRequest *request, Lock *lock);
