#include "dsp/detection/zero.h"

#include <math.h>

#include "base/macros.h"
#include "dsp/statistics/significance.h"

/* Drift that comes from heat changes with about this time constant. It is carried on for no longer,
 * which keeps the error below that of no correction if it settles even twice as fast. */
#define DRIFT_LIFE_S 20.0
/* In standard deviations of the noise a second: the drift that may be there when the air is too
 * short to show any, and by how much a drift that it did not show may change. A plate with half a
 * newton of noise drifts by hundredths of a newton a second. */
#define USUAL_DRIFT 0.2
#define HIDDEN_DRIFT 0.01
#define SIGNIFICANT (LIKELY_SIGMAS * LIKELY_SIGMAS)

/* Weights are in units of the latest noise: louder air before it, as with a spike, counts less. */
static void accumulate(Zero *zero, double time_s, Force mean, double noise)
{
    double keep = zero->weight > 0 ? exp((zero->last_s - time_s) / AIR_MEMORY_S) : 0;
    if (noise * SAME_VARIANCE < zero->noise) {
        keep *= noise / zero->noise;
        zero->scatter *= noise / zero->noise;
    }
    zero->weight = keep * zero->weight + 1;
    double share = 1 / zero->weight, dt = time_s - zero->mean_s;
    zero->mean_s += share * dt;
    zero->tt = keep * zero->tt + (1 - share) * dt * dt;
    zero->yy *= keep;
    for (size_t axis = 0; axis < AXES; axis++) {
        double dy = mean[axis] - zero->mean[axis];
        zero->mean[axis] += share * dy;
        zero->ty[axis] = keep * zero->ty[axis] + (1 - share) * dt * dy;
        zero->yy += (1 - share) * dy * dy;
    }
}

void zero_add_block(Zero *zero, double time_s, Force mean, double noise, double count)
{
    if (zero->weight == 0)
        zero->first_s = time_s;
    accumulate(zero, time_s, mean, noise);
    zero->known = true;
    zero->last_s = time_s;
    zero->noise = noise;

    /* The scatter of a block's mean is what the residuals show, and no less than white noise gives.
     * Few residuals make it unsure, which widens it as in Student's t. */
    Force moment = {(float)zero->ty[0], (float)zero->ty[1], (float)zero->ty[2]};
    double freedom = zero->weight - 2, scatter = noise / count, precision = 0;
    if (freedom > 0) {
        scatter = fmax(scatter, (zero->yy - force_square(moment) / zero->tt) / freedom);
        precision = zero->tt / (scatter * (1 + SIGNIFICANT / freedom));
    }
    zero->scatter = freedom > 1 ? scatter : fmax(scatter, zero->scatter);
    zero->slope = zero->tt > 0 ? moment / (float)zero->tt : zero->earlier_drift;
    double total = precision + zero->earlier_precision;
    zero->drift_variance = 1 / (total + 1 / (USUAL_DRIFT * USUAL_DRIFT * noise));
    Force drift = {0};
    if (total > 0)
        drift = (float)(precision / total) * zero->slope +
                (float)(zero->earlier_precision / total) * zero->earlier_drift;
    double significance = force_square(drift) * total;
    zero->drift = (float)(significance > SIGNIFICANT ? 1 - SIGNIFICANT / significance : 0) * drift;

    double lever_s = time_s - zero->mean_s;
    for (size_t axis = 0; axis < AXES; axis++)
        zero->level[axis] = (float)(zero->mean[axis] + zero->drift[axis] * lever_s);
    zero->level_variance = scatter / zero->weight + zero->drift_variance * lever_s * lever_s;
}

/* Of the drift's change over so long a time, as a Gauss-Markov process that has not saturated. */
static double drift_change_variance(const Zero *zero, double elapsed_s)
{
    return (force_square(zero->drift) + HIDDEN_DRIFT * HIDDEN_DRIFT * zero->noise) * elapsed_s /
           DRIFT_LIFE_S;
}

void zero_break(Zero *zero, double time_s)
{
    if (zero->weight == 0)
        return;
    zero->weight = 0;
    zero->earlier_drift = zero->drift;
    zero->earlier_precision =
        1 / (zero->drift_variance + drift_change_variance(zero, time_s - zero->last_s));
}

Force zero_at(const Zero *zero, double time_s)
{
    if (!zero->known)
        return (Force){NAN, NAN, NAN};
    double carried_s = CLAMP(time_s, zero->first_s - DRIFT_LIFE_S, zero->last_s + DRIFT_LIFE_S);
    return zero->level + (float)(carried_s - zero->last_s) * zero->drift;
}

AirEstimate zero_estimate(const Zero *zero, double time_s)
{
    double away_s = fmax(fmax(time_s - zero->last_s, zero->first_s - time_s), 0);
    /* The integral of a random walk has a third of the variance that its end would give. */
    double change = drift_change_variance(zero, fmin(away_s / 3, DRIFT_LIFE_S));
    double variance = zero->level_variance + (zero->drift_variance + change) * away_s * away_s;
    return (AirEstimate){zero_at(zero, time_s), zero->drift, variance, zero->noise};
}

/* The squared distance from the segment that a path leads along. */
static double distance_from(Force path, Force load)
{
    double length = force_square(path);
    double along = length > 0 ? force_dot(load, path) / length : 0;
    return force_square(load - (float)CLAMP(along, 0, 1) * path);
}

double zero_least_load(const Zero *zero, double time_s, Force reading)
{
    /* Just after the air, a slope that is not yet proven may go on too. */
    Force end = zero->level + (float)(zero->last_s - zero->mean_s) * (zero->slope - zero->drift);
    double carried_s = fmin(time_s - zero->last_s, AIR_MEMORY_S / 3);
    return fmin(distance_from(zero_at(zero, time_s) - zero->level, reading - zero->level),
                distance_from((float)carried_s * zero->slope, reading - end));
}
