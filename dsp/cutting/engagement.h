/* Reads the tool's angle, the feed's heading and the arc in the cut from a revolution.
 *
 * An edge at angle a is pushed by -(Ft + i Fr) exp(-i a) in the plane, wherever it cuts. So the
 * force's direction gives the angle, and the place of the pulse gives the heading. At the multiples
 * of the tooth frequency run-out all but cancels, since the teeth together remove the same
 * material, and the linear law has a closed form there. That is fitted by Gauss-Newton. */
#pragma once

#include "dsp/cutting/harmonics.h"
#include "dsp/cutting/operation.h"

#define MAX_TOOTH_ORDERS 12

enum {
    ENGAGEMENT_ZERO,    /* how far into the revolution the tool's angle is zero */
    ENGAGEMENT_HEADING, /* of the feed, clockwise from x */
    ENGAGEMENT_ENTRY,   /* from the feed's normal */
    ENGAGEMENT_EXIT,
    ENGAGEMENT_DEPTH, /* the logarithm of the share of the stated one */
    ENGAGEMENT_FEED,  /* likewise */
    ENGAGEMENT_GAP, /* to either side of the feed, where the tool has broken through the far face */
    ENGAGEMENT_UNKNOWNS
};

/* Angles are radians. */
typedef struct {
    double values[ENGAGEMENT_UNKNOWNS];
    double misfit;  /* the RMS that the model leaves, over the force's */
    double zero_sd; /* that this misfit gives */
} Engagement;

/* It owns nothing. */
typedef struct {
    size_t flutes;
    double helix_lag; /* over the stated depth */
    bool rounded;     /* its pulse is then shorter than a square end's, at any depth */
    double complex teeth[MAX_TOOTH_ORDERS + 1]; /* what an uneven pitch leaves of each order */
    Engagement stated;
    /* Ft + i Fr at the stated depth, averaged over a turn: the edge's part and the chip's. */
    double complex edge, chip;
    double complex mean;  /* the force of that revolution, as x + iy */
    Engagement reference; /* what the fit makes of the revolution that gave the law */
} EngagementModel;

/* The operation must lack nothing. `cut` stands in for the stated one, but depths are shares of
 * that. */
void engagement_model_init(EngagementModel *model, const Operation *operation, const Cut *cut);
/* Takes the law from a revolution of the stated cut that starts at angle zero. If the helix shows
 * quite another depth, it returns by how much later angle zero then is; else 0. */
double engagement_model_calibrate(EngagementModel *model, const Harmonics *measured);
/* Starts from `previous`, the result for a revolution shortly before or after, and from an angle
 * zero at the revolution's start. */
Engagement engagement_fit(const EngagementModel *model, const Harmonics *measured,
                          const Engagement *previous);
/* `start`, turned as the measured mean force is, with the whole turns of `previous`. */
Engagement engagement_turned(const EngagementModel *model, const Engagement *start,
                             const Harmonics *measured, const Engagement *previous);
/* One unknown of a fit, less the error that the model makes in it at the reference. */
double engagement_value(const EngagementModel *model, const Engagement *fit, int unknown);
