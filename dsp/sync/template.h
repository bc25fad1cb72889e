/* What a revolution of this cut looks like just now, and how far a new one lags behind it.
 *
 * The template is the mean of the revolutions since the force last changed, by its harmonics. The
 * lag is the maximum-likelihood estimate, in which each harmonic counts by how well it repeats, so
 * it ignores hum, chatter and a changing mean force. Lags are in turns. */
#pragma once

#include "dsp/cutting/harmonics.h"
#include "dsp/phasor.h"
#include "dsp/resample.h"

#define TEMPLATE_TURNS 32 /* the most that are averaged; it then stays, so that it cannot creep */
#define GROUP_TURNS 8     /* that are pooled to look for a slow change */
#define MAX_GRID 256
/* Of the RMS force. A smaller change goes unnoticed, and may move the lag by as many radians. */
#define LEAST_CHANGE 0.005

/* Fourier transforms of turns, shared by all templates. */
typedef struct OrderAnalyser OrderAnalyser;

typedef struct {
    Phasor at[MAX_ORDERS + 1];
} Orders;

/* It owns nothing, and may be copied. */
typedef struct {
    OrderAnalyser *analyser;
    size_t grid, points, parts; /* of the sampling */
    size_t top;                 /* the highest order */
    double length;

    Orders mean;
    double turns; /* in the mean */
    Orders group; /* the sum of the latest turns, which are not yet in it */
    double group_turns;
    Orders latest, previous;
    Force noise[MAX_ORDERS + 1]; /* the variance of one turn's harmonic */
    double noise_turns;
    double latest_lag;
    double zero_variance; /* set by the owner: that of the mean force's zero */
    /* The angle between the force of a turn and the template's. A tooth's scatter leaves it alone,
     * so it shows a change long before the force's size does. */
    double rotation, previous_rotation, previous_turned, group_rotation, rotation_variance;

    double energy, power; /* of the mean: its variance, and its mean square */
    double usual;         /* the variance of a turn about it */
    double centre;        /* where in the turn the lag is measured, from 0 to 1 */
} Template;

/* How a turn compares with the template. */
typedef struct {
    bool complete; /* false with a gap, and then nothing else holds */
    double lag, lag_variance;
    double energy;   /* of its varying part, over the template's */
    double likeness; /* its correlation with the template, over what is usual */
    /* The mean square by which the latest turns differ from it, over the force's; 0 within the
     * noise. */
    double change;
} Measurement;

OrderAnalyser *order_analyser_create(Error *error);
void order_analyser_destroy(OrderAnalyser *analyser);

/* Empty, for turns of this length and a band of so many cycles a sample. */
void template_init(Template *template, OrderAnalyser *analyser, double length, double band);
/* Samples a turn, and finds its lag near the expected one. The first turn matches perfectly. */
Measurement template_match(Template *template, const History *history, Turn turn, double expected);
/* Learns from the turn that was matched last, at this lag: its noise, and if it is `trusted` its
 * shape too. With `changed`, the latest turns replace the mean. Returns whether the mean is new. */
bool template_update(Template *template, double lag, bool trusted, bool changed);

/* Makes the mean so far count as one turn, so that it is learnt again. */
void template_weigh_lightly(Template *template);

/* The share of a turn's variance that repeats. */
double template_repeating(const Template *template);
/* Whether the mean is clearly more than what averaging leaves of noise. */
bool template_is_significant(const Template *template);
/* Fills in the orders, starting so many turns into the template. */
void template_harmonics(const Template *template, double start, Harmonics *harmonics);
/* Sets `centre` for turns that start there. */
void template_place(Template *template, double start);
