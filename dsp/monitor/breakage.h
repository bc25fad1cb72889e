/* Finds the moment at which a tooth breaks. It needs no model.
 *
 * A revolution is the sum of an even part, which all teeth have in common, and an uneven part. What
 * a broken tooth leaves is cut by the next, so the uneven part jumps and the even part hardly
 * changes. Entry, exit and a change of cut move the even part; chatter never comes to rest. */
#pragma once

#include "dsp/monitor/observation.h"

#define BREAKAGE_TURNS 13
#define BINS_A_TOOTH 12

/* A revolution in coarse bins, which average out noise and ringing. */
typedef struct {
    Force bins[MAX_FLUTES][BINS_A_TOOTH];
} SectorProfile;

/* Lives wherever its user puts it, and owns nothing. It starts zeroed. */
typedef struct {
    size_t count, flutes;
    double first_tooth_deg;
    SectorProfile turns[BREAKAGE_TURNS]; /* a ring */
} BreakageWatch;

/* Takes a finite revolution that follows on the one before. Returns whether there is an alarm. */
bool breakage_watch_process(BreakageWatch *watch, const Observation *observation, Alarm *alarm);
/* Says that the next revolution does not follow on. */
void breakage_watch_reset(BreakageWatch *watch);
