/* Modes are added one at a time. Each starts from a peak of what the others leave over and from its
 * half-power points, and stays if the fit is then better by more than noise could make it. */
#include "dsp/modal/fit.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "dsp/compensation/matrix.h"

/* No point counts as more exact, so that no mode is spent on less. */
#define ERROR_FLOOR 0.003
#define MAX_FIT_POINTS 4000
#define TRIAL_ITERATIONS 5
#define FULL_ITERATIONS 40
#define PEAKS_TRIED 3
#define PEAK_REACH_WIDTHS 3
/* A mode must lower the cost by both this share and this many points' worth. */
#define WORTHY_SHARE 0.08
#define WORTHY_POINTS 25
#define SUSPECT_DELAY_TURNS 0.1
#define DECISIVE_SHARE 0.25
#define POINTS_PER_MODE 4

typedef struct {
    Mode mode;
    double promise; /* by how much it would lower the cost */
} Candidate;

static bool is_usable(const FrfPoint *point, double frequency_hz, const FitLimits *limits)
{
    return frequency_hz > 0 && frequency_hz >= limits->from_hz && frequency_hz <= limits->to_hz &&
           point->usable;
}

/* Of a very long record it takes every so many points. The caller frees them. */
static FitData gather(const Frf *frf, const FrfPoint *entry, const FitLimits *limits)
{
    size_t usable = 0, seen = 0;
    for (size_t k = 0; k < frf->count; k++)
        usable += is_usable(&entry[k], frf->frequency_hz[k], limits);
    size_t stride = usable / MAX_FIT_POINTS + 1;
    FitData data = {.points = calloc(usable / stride + 1, sizeof(FitPoint)),
                    .window_per_s = frf->window_per_s};
    for (size_t k = 0; data.points && k < frf->count; k++) {
        if (!is_usable(&entry[k], frf->frequency_hz[k], limits) || seen++ % stride)
            continue;
        double variance = entry[k].variance + squared(ERROR_FLOOR * entry[k].h1);
        data.points[data.count++] =
            (FitPoint){frf->frequency_hz[k], entry[k].h1, 1 / sqrt(variance)};
        data.shared_cost += (entry[k].variance - entry[k].noise_variance) / variance;
    }
    return data;
}

/* The median slope of the phase, which the steps at the resonances do not move. */
static double guess_delay_s(const FitData *data, double *work)
{
    size_t lag = data->count / 32 + 1, count = data->count - lag;
    for (size_t k = 0; k < count; k++) {
        const FitPoint *low = &data->points[k], *high = low + lag;
        work[k] = carg(low->value * conj(high->value)) /
                  (2 * M_PI * (high->frequency_hz - low->frequency_hz));
    }
    return gsl_stats_median(work, 1, count);
}

/* Where the power has halved, between two points. NaN if it rises above the peak first. */
static double half_power_hz(const FitData *data, const double complex *left, size_t peak, int side)
{
    double top = squared(left[peak]);
    for (size_t k = peak; side > 0 ? k + 1 < data->count : k > 0;) {
        size_t next = side > 0 ? k + 1 : k - 1;
        double inner = squared(left[k]), outer = squared(left[next]);
        if (outer > top)
            break;
        if (outer < top / 2) {
            double from_hz = data->points[k].frequency_hz, to_hz = data->points[next].frequency_hz;
            return from_hz + (to_hz - from_hz) * (inner - top / 2) / (inner - outer);
        }
        k = next;
    }
    return NAN;
}

static Candidate candidate_at(const FitData *data, const double complex *left, size_t peak)
{
    double peak_hz = data->points[peak].frequency_hz;
    double half_width_hz = fmin(peak_hz - half_power_hz(data, left, peak, -1),
                                half_power_hz(data, left, peak, 1) - peak_hz);
    if (!(half_width_hz > 0))
        return (Candidate){0};
    double own_hz = fmax(half_width_hz - data->window_per_s / (2 * M_PI), half_width_hz / 10);
    Mode mode = {peak_hz, fmin(own_hz / peak_hz, 0.5), .static_gain = 1};

    double reach_hz = PEAK_REACH_WIDTHS * half_width_hz, power = 0;
    double complex overlap = 0;
    size_t k = peak;
    while (k > 0 && data->points[k - 1].frequency_hz > peak_hz - reach_hz)
        k--;
    for (; k < data->count && data->points[k].frequency_hz < peak_hz + reach_hz; k++) {
        const FitPoint *point = &data->points[k];
        double complex shape =
            point->weight * mode_shape_at(&mode, point->frequency_hz, data->window_per_s);
        overlap += conj(shape) * point->weight * left[k];
        power += squared(shape);
    }
    return (Candidate){mode, squared(overlap) / power};
}

/* The most promising peaks of what the modes leave over, best first, and one above the data. */
static void find_candidates(const FitData *data, const ModalFit *fit, double complex *left,
                            Candidate candidates[PEAKS_TRIED + 1])
{
    for (size_t k = 0; k < data->count; k++) {
        const FitPoint *point = &data->points[k];
        left[k] = point->value -
                  (fit->modes.count ? fit_at(fit, point->frequency_hz, data->window_per_s) : 0);
    }
    memset(candidates, 0, PEAKS_TRIED * sizeof *candidates);
    for (size_t k = 1; k + 1 < data->count; k++) {
        if (squared(left[k]) < fmax(squared(left[k - 1]), squared(left[k + 1])))
            continue;
        Candidate found = candidate_at(data, left, k);
        for (size_t c = 0; c < PEAKS_TRIED; c++)
            if (found.promise > candidates[c].promise) {
                Candidate displaced = candidates[c];
                candidates[c] = found;
                found = displaced;
            }
    }
    double top_hz = data->points[data->count - 1].frequency_hz;
    candidates[PEAKS_TRIED] = (Candidate){{2 * top_hz, 0.02, .static_gain = 1}, 1};
}

/* Broad modes can pose as a delay and cancel one, which the settings then would leave out. */
static bool trades_on_delay(const FitData *data, const ModalFit *more, const ModalFit *fewer)
{
    double top_hz = data->points[data->count - 1].frequency_hz;
    return fewer->modes.count && more->cost > DECISIVE_SHARE * fewer->cost &&
           (fabs(more->delay_s) - fabs(fewer->delay_s)) * top_hz > SUSPECT_DELAY_TURNS;
}

static bool is_worthy(const FitData *data, const ModalFit *more, const ModalFit *fewer)
{
    double each_point = fmax(more->cost / (double)data->count, 1);
    return fewer->cost - more->cost >
           fmax(WORTHY_SHARE * fewer->cost, WORTHY_POINTS * each_point + data->shared_cost);
}

static bool add_mode(const FitData *data, const ModalFit *fit, double delay_guess_s,
                     double complex *left, ModalFit *best, Error *error)
{
    Candidate candidates[PEAKS_TRIED + 1];
    find_candidates(data, fit, left, candidates);
    *best = (ModalFit){.cost = INFINITY};
    for (size_t c = 0; c < COUNT_OF(candidates); c++) {
        if (!(candidates[c].promise > 0))
            continue;
        ModalFit trial = *fit;
        /* With modes missing, the delay has stood in for their lag. */
        if (fit->cost > 10 * (double)data->count)
            trial.delay_s = delay_guess_s;
        trial.modes.modes[trial.modes.count++] = candidates[c].mode;
        if (!least_squares_refine(data, &trial, TRIAL_ITERATIONS, error))
            return false;
        if (trial.cost < best->cost)
            *best = trial;
    }
    return !isfinite(best->cost) || least_squares_refine(data, best, FULL_ITERATIONS, error);
}

/* An early mode may have stood in for several that were found later. */
static bool prune(const FitData *data, ModalFit *fit, Error *error)
{
    for (size_t m = 0; fit->modes.count > 1 && m < fit->modes.count; m++) {
        ModalFit trial = *fit;
        trial.modes.modes[m] = trial.modes.modes[--trial.modes.count];
        if (!least_squares_refine(data, &trial, TRIAL_ITERATIONS, error))
            return false;
        if (!is_worthy(data, fit, &trial) || trades_on_delay(data, fit, &trial)) {
            *fit = trial;
            return least_squares_refine(data, fit, FULL_ITERATIONS, error) &&
                   prune(data, fit, error);
        }
    }
    return true;
}

/* It goes on past one mode that does not pay, as a pair of close ones pays only together. */
static bool search(const FitData *data, size_t max_modes, double complex *work, ModalFit *fit,
                   Error *error)
{
    double delay_s = data->with_delay ? guess_delay_s(data, (double *)work) : 0;
    *fit = (ModalFit){.delay_s = delay_s};
    if (!least_squares_refine(data, fit, FULL_ITERATIONS, error))
        return false;
    ModalFit latest = *fit, paid = *fit;
    while (latest.modes.count < MIN(max_modes, paid.modes.count + 2) &&
           latest.cost > WORTHY_POINTS + data->shared_cost) {
        ModalFit next;
        if (!add_mode(data, &latest, delay_s, work, &next, error))
            return false;
        if (!isfinite(next.cost))
            break;
        latest = next;
        if (is_worthy(data, &latest, &paid))
            paid = latest;
        if (is_worthy(data, &latest, fit) && !trades_on_delay(data, &latest, fit))
            *fit = latest;
    }
    return prune(data, fit, error);
}

static int by_frequency(const void *one, const void *other)
{
    double a = ((const Mode *)one)->frequency_hz, b = ((const Mode *)other)->frequency_hz;
    return (a > b) - (a < b);
}

bool fit_modes(const Frf *frf, size_t axis, const FitLimits *limits, ModalFit *fit, double *misfit,
               Error *error)
{
    FitData data = gather(frf, frf->entries[axis][axis], limits);
    double complex *work = calloc(data.count + 1, sizeof *work);
    /* In a narrow band a delay cannot be told from the phase of a mode. */
    data.with_delay =
        data.count && 4 * data.points[0].frequency_hz < data.points[data.count - 1].frequency_hz;
    bool good = false;
    if (!data.points || !work)
        error_out_of_memory(error);
    else if (data.count < POINTS_PER_MODE)
        error_set(error,
                  "along %c there are only %zu usable points from %g to %g Hz; fit a wider band",
                  (int)('x' + axis), data.count, limits->from_hz, limits->to_hz);
    else
        good =
            search(&data, MIN(limits->max_modes, data.count / POINTS_PER_MODE), work, fit, error);

    if (good) {
        qsort(fit->modes.modes, fit->modes.count, sizeof(Mode), by_frequency);
        double power = 0;
        for (size_t k = 0; k < data.count; k++)
            power += squared(data.points[k].weight * data.points[k].value);
        *misfit = sqrt(fit->cost / power);
    }
    free(work);
    free(data.points);
    return good;
}

static bool correct_entry(Frf *frf, FrfPoint *entry, const Mode *modes, size_t count,
                          double delay_s)
{
    FitData data = gather(frf, entry, &(FitLimits){.to_hz = INFINITY});
    if (!data.points)
        return false;
    double gains[2 * MAX_MODES + 1];
    least_squares_gains(&data, modes, count, delay_s, true, gains);
    free(data.points);
    for (size_t m = 0; m < count; m++) {
        ModalFit one = {{1, {{modes[m].frequency_hz, modes[m].damping, .static_gain = gains[m]}}},
                        .delay_s = delay_s};
        for (size_t k = 0; k < frf->count; k++) {
            double hz = frf->frequency_hz[k];
            double complex change = fit_at(&one, hz, 0) - fit_at(&one, hz, frf->window_per_s);
            entry[k].h1 += change;
            entry[k].h2 += change;
        }
    }
    return true;
}

bool fit_remove_window(Frf *frf, const ModalFit fits[AXES], Error *error)
{
    for (size_t i = 0; i < AXES && frf->window_per_s > 0; i++)
        for (size_t j = 0; j < AXES; j++) {
            const AxisModes *own = &fits[j].modes, *other = &fits[i].modes;
            size_t others = i == j ? 0 : other->count;
            Mode modes[2 * MAX_MODES];
            memcpy(modes, own->modes, own->count * sizeof(Mode));
            memcpy(modes + own->count, other->modes, others * sizeof(Mode));
            if (frf->entries[i][j] && !correct_entry(frf, frf->entries[i][j], modes,
                                                     own->count + others, fits[j].delay_s))
                return error_out_of_memory(error);
        }
    frf->window_per_s = 0;
    return true;
}
