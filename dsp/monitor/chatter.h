/* Finds chatter: a lasting line in the spectrum that is no harmonic of the spindle. Entry, exit and
 * scatter do not repeat either, but they spread over all frequencies, or pass.
 * Only creation allocates. */
#pragma once

#include "base/error.h"
#include "dsp/monitor/observation.h"

typedef struct ChatterWatch ChatterWatch;

ChatterWatch *chatter_watch_create(size_t points, Error *error);
/* Takes a finite revolution that follows on the one before. Returns whether there is an alarm. */
bool chatter_watch_process(ChatterWatch *watch, const Observation *observation, Alarm *alarm);
/* Says that the next revolution does not follow on. With `new_cut`, chatter is over too. */
void chatter_watch_reset(ChatterWatch *watch, bool new_cut);
void chatter_watch_destroy(ChatterWatch *watch);

/* The latest frequency of the chatter, or NaN when there is none. */
double chatter_watch_frequency_hz(const ChatterWatch *watch);
/* The share of the variance that does not repeat, or NaN until there are enough revolutions. */
double chatter_watch_nonrepeating(const ChatterWatch *watch);
