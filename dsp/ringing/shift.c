#include "dsp/ringing/shift.h"

#define REACH 0.3        /* a workpiece of twice the mass lowers the modes by less */
#define COARSE_STEP 0.02 /* the flanks of a resonance are wider, however sharp its peak */
#define CLEAN_GAP 0.012  /* the most that the band limit itself leaves in a gap */
#define GAP_SD 0.003     /* of a shift from quite clean gaps, on simulated cuts */
#define REFINEMENTS 5

typedef struct {
    Likelihood *likelihood;
    TrialFrf trial;
} ShiftSearch;

static double cost_at(ShiftSearch *search, double shift)
{
    search->trial.shift = shift;
    return likelihood_of_fit(search->likelihood, &search->trial);
}

static double scan(ShiftSearch *search)
{
    double best = 0, least = INFINITY;
    for (long i = -lround(REACH / COARSE_STEP); i <= lround(REACH / COARSE_STEP); i++) {
        double cost = cost_at(search, (double)i * COARSE_STEP);
        best = cost < least ? (double)i * COARSE_STEP : best;
        least = fmin(least, cost);
    }
    return best;
}

/* Fits parabolas through points about two standard deviations apart. */
static ShiftEstimate refine(ShiftSearch *search, double shift)
{
    double width = COARSE_STEP / 2, sd = INFINITY;
    for (size_t i = 0; i < REFINEMENTS; i++) {
        double here = cost_at(search, shift);
        double below = cost_at(search, shift - width) - here,
               above = cost_at(search, shift + width) - here;
        double sum = below + above, move = sum > 0         ? (below - above) / (2 * sum)
                                           : below > above ? 1
                                                           : -1;
        sd = sum > 0 ? width / sqrt(sum) : INFINITY;
        shift += width * CLAMP(move, -1, 1);
        if (fabs(move) < 0.5 && sum > 1 && sum < 16)
            break;
        width = CLAMP(2 * sd, width / 4, 2 * width);
    }
    return (ShiftEstimate){shift, .sd = sd};
}

/* A cut that repeats exactly, as a simulated one may, leaves only noise and the skirts of its
 * harmonics, and a mode could be fitted to any of those. */
static bool spectrum_shows_mode(ShiftSearch *search, double shift)
{
    search->trial.shift = shift;
    return likelihood_weigh(search->likelihood, &search->trial) > PROVEN_NATS &&
           likelihood_shows_flank(search->likelihood);
}

static bool is_least(ShiftSearch *search)
{
    double unmoved = cost_at(search, 0);
    return unmoved < cost_at(search, -COARSE_STEP) && unmoved < cost_at(search, COARSE_STEP);
}

/* As a rule it is where it was, and no scan is needed. */
static bool spectrum_finds_mode(ShiftSearch *search, double *shift)
{
    if (spectrum_shows_mode(search, 0) && is_least(search))
        return true;
    *shift = refine(search, scan(search)).shift;
    return spectrum_shows_mode(search, *shift);
}

static double least_gap(ShiftSearch *search, double *shift, double step, long steps)
{
    double middle = *shift, least = INFINITY;
    for (long i = -steps; i <= steps; i++) {
        search->trial.shift = middle + (double)i * step;
        double level = likelihood_gap_level(search->likelihood, &search->trial);
        *shift = level < least ? search->trial.shift : *shift;
        least = fmin(least, level);
    }
    return least;
}

/* A cut that repeats too well for its spectrum to tell also has very clean gaps, if it has any. Two
 * axes that each become three times quieter are as good as proof. */
static bool gaps_find_mode(ShiftSearch *search, ShiftEstimate *estimate)
{
    double shift = 0, unmoved = least_gap(search, &shift, 0, 0);
    /* As a rule it is where it was, and no scan is needed. */
    if (least_gap(search, &shift, COARSE_STEP / 2, 1) > CLEAN_GAP || shift != 0) {
        shift = 0;
        least_gap(search, &shift, COARSE_STEP / 2, lround(2 * REACH / COARSE_STEP));
    }
    double level = least_gap(search, &shift, GRID_STEP / 2, lround(COARSE_STEP / GRID_STEP));
    double quieter = unmoved / fmax(level, CLEAN_GAP / 25);
    *estimate = (ShiftEstimate){shift, hypot(GAP_SD, level),
                                (PROVEN_NATS / 2 + 1) * log(fmax(quieter, 1)) / log(3), true};
    return level < CLEAN_GAP &&
           likelihood_gap_level(search->likelihood, &(TrialFrf){0}) > 3 * CLEAN_GAP;
}

ShiftEstimate shift_estimate(Likelihood *likelihood, const Pool *pool, const TappedSensor *tapped,
                             size_t axis)
{
    double peak_hz = tapped->peak_hz[axis], shift = 0;
    if (peak_hz == 0)
        return (ShiftEstimate){.sd = INFINITY};
    ShiftSearch search = {likelihood, {.tapped = tapped}};
    likelihood_load(likelihood, pool, axis, peak_hz / MODE_WINDOW,
                    fmin(peak_hz * MODE_WINDOW, tapped->band_hz));
    bool seen = likelihood_has_peak(likelihood) && spectrum_finds_mode(&search, &shift);
    ShiftEstimate estimate;
    /* The band limit itself makes the short pulses of an entry ring. */
    if (!seen && !likelihood_is_engaged(likelihood))
        return (ShiftEstimate){.sd = INFINITY};
    if (!seen && gaps_find_mode(&search, &estimate))
        return estimate;
    if (!seen) {
        likelihood_drop_scatter(likelihood);
        shift = scan(&search);
    }
    estimate = refine(&search, shift);
    search.trial.shift = estimate.shift;
    double least = likelihood_cost(likelihood, &search.trial);
    if (!seen && !(least + PROVEN_NATS < likelihood_cost(likelihood, &(TrialFrf){0})))
        return (ShiftEstimate){.sd = INFINITY};
    estimate.nats = likelihood_cost(likelihood, &(TrialFrf){.tapped = tapped}) - least;
    return estimate;
}
