/* The phase-locked loop. For each turn it takes every measurement that there is to the tracker: the
 * lag against the template, which is precise but follows the pulse; the force's direction, which
 * follows the tool; and the tachometer. The turn's flags follow from what the tracker then knows.
 */
#pragma once

#include "dsp/statistics/significance.h"
#include "dsp/sync/direction.h"
#include "dsp/sync/template.h"
#include "dsp/sync/tracker.h"

/* A revolution is flagged unless three standard deviations of its angle are within 5 degrees. */
#define FLAGGED_SD (5.0 / SURE_SIGMAS / 360)

/* A turn as the follower leaves it. */
typedef struct {
    double start;
    unsigned flags;
    float angle_sd_deg;
    float pulse_shift_deg; /* by which the pulses come later than at the reference */
    Toolpath toolpath;
    SmootherStep step;
    float energy; /* over the reference's */
    bool followed;
} TurnRecord;

/* It owns nothing, and may be copied. */
typedef struct {
    Tracker tracker;
    Template template;
    Harmonics form;      /* has_axis and zeroed, as the template's harmonics get them */
    bool uses_template;  /* false where the force does not repeat */
    bool swamped;        /* by chatter, so that the template has only the lowest orders */
    size_t tacho_pulses; /* a turn; 0 with no tachometer */
    double tacho_phase;  /* where in a turn one comes */

    bool anchored; /* until then it takes the force as steady, and learns its first template */
    DirectionDetector direction;
    bool directed;           /* its last reading was a measurement */
    double zero_sd, bias_sd; /* in turns; NaN where the angle is only the pulse's */
    double reference_offset, reference_energy, reference_repeating;
    Toolpath toolpath;
    double recent_change; /* the RMS by which the force has lately changed, as a share */
    double likeness;      /* smoothed over as many turns as their noise asks for */
    double marks[2], marks_seen, scatter; /* where the template was last seen, and how evenly */
    int misses;
} Follower;

/* Makes its turns start so much later, less a whole turn if that is nearer. */
void follower_shift(Follower *follower, double turns);
/* Takes over the reference of a follower that was lost. Its own template starts at the same angle,
 * and differs from the old one by this share of the variance. */
void follower_take_over(Follower *follower, const Follower *old, double change);
/* Takes the template as it stands for the reference, whose angle zero is known so surely. */
void follower_anchor(Follower *follower, double zero_sd);
/* Measures the tracker's turn, which must lie in the history, and steps on in a direction. */
TurnRecord follower_process(Follower *follower, const History *history, int direction);
/* It has missed so many turns that it only carries on at the last speed. */
bool follower_is_lost(const Follower *follower);
/* The template, starting at the tracker's angle zero. */
Harmonics follower_harmonics(const Follower *follower);
