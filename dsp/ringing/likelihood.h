/* How well a supposed response of one axis explains some segments, as a negative log-likelihood in
 * nats. Two independent pieces of evidence add up:
 *
 *  - What does not repeat is a smooth spectrum times |H|², over a floor of noise. This is the
 * premise of operational modal analysis. It is sharp, but a mode of the tool shows in it too.
 *  - A true force is smooth between the few angles at which a tooth enters or leaves, so the second
 *    derivative of the mean revolution is sparse, as in minimum-entropy deconvolution. This is
 * broad, but in a stable cut the tool's modes do not shape the teeth's harmonics.
 *
 * Only creation allocates. */
#pragma once

#include "dsp/ringing/segment.h"

/* Four standard deviations. It takes so much evidence to call anything proven. */
#define PROVEN_NATS 8.0
#define HINT_NATS (PROVEN_NATS / 4)    /* two */
#define CERTAIN_NATS (4 * PROVEN_NATS) /* eight */

#define WRONG_FORCE 0.05                /* an error that must not pass without a flag, */
#define NOTABLE_ERROR (WRONG_FORCE / 2) /* so its estimate may be half the truth */

/* Modes, or else the tapped sensor with its frequencies times exp(shift), or else a flat response.
 */
typedef struct {
    const AxisModes *modes;
    const TappedSensor *tapped;
    double shift;
} TrialFrf;

/* Segments to be pooled. Each is first moved back by its own shift, if there are any. */
typedef struct {
    size_t count, stride;
    const Segment *segments;
    const double *shifts;
} Pool;

/* Every other one, from the first or the second. */
static inline Pool pool_half(const Pool *pool, size_t first)
{
    return (Pool){pool->count - first, 2, pool->segments + first,
                  pool->shifts ? pool->shifts + first : NULL};
}

typedef struct Likelihood Likelihood;

Likelihood *likelihood_create(Error *error);
/* Sets the data. The pool's segments must last while they are used. Only the spectrum between the
 * two frequencies counts, and the harmonics below the higher. */
void likelihood_load(Likelihood *likelihood, const Pool *pool, size_t axis, double from_hz,
                     double to_hz);
/* Takes the spectrum's scatter about this trial, and its correlation, for those of its noise. */
void likelihood_calibrate(Likelihood *likelihood, const TrialFrf *trial);
/* Whether, by the last calibration, the spectrum well below the modes is the force's and not noise.
 * A line or a bump on the floor looks like the tip of a mode, but has no such flank. */
bool likelihood_shows_flank(const Likelihood *likelihood);
bool likelihood_has_peak(const Likelihood *likelihood);
/* Whether its mean revolution is of the full cut, and not of an entry or an exit. */
bool likelihood_is_engaged(const Likelihood *likelihood);
/* Until the next load. */
void likelihood_drop_scatter(Likelihood *likelihood);
double likelihood_of_scatter(Likelihood *likelihood, const TrialFrf *trial);
/* The same for a Butterworth filter in place of the sensor. */
double likelihood_of_low_pass(Likelihood *likelihood, double corner_hz, double order);
double likelihood_of_lines(Likelihood *likelihood, const TrialFrf *trial);
/* The RMS of the quietest fifth of the mean revolution, over that of all of it. Where the teeth
 * leave gaps, only ringing that is not undone keeps it from zero. */
double likelihood_gap_level(Likelihood *likelihood, const TrialFrf *trial);
/* The sum of the scatter's and the lines'. */
double likelihood_cost(Likelihood *likelihood, const TrialFrf *trial);
/* The cost for fitting. The sparse prior is only roughly true, and would pull a mode towards a
 * nearby harmonic. So it counts for less the more the spectrum tells. It needs `likelihood_weigh`
 * first. */
double likelihood_of_fit(Likelihood *likelihood, const TrialFrf *trial);
/* The weight that the mean revolution then has, from 0 to 1. */
double likelihood_lines_weight(const Likelihood *likelihood);
/* Calibrates, and returns the nats by which the spectrum favours the trial over a flat response. */
double likelihood_weigh(Likelihood *likelihood, const TrialFrf *trial);
void likelihood_destroy(Likelihood *likelihood);

/* Force over reading. */
double complex trial_inverse(const TrialFrf *trial, size_t axis, double frequency_hz);
/* The mean square by which one axis is off below `to_hz` if `used` is undone where `truth` holds,
 * as a share of that of the whole force. */
double lines_error(const SyncLines *lines, size_t axis, const TrialFrf *used, const TrialFrf *truth,
                   double to_hz);
