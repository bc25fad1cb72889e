#include "dsp/sync/origin.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/cutting/angle_fit.h"
#include "dsp/sync/shape.h"

/* Misfits. Rightly wired simulated cuts stay under the first, and real ones under the second. */
#define WORTH_DIAGNOSING 0.08
#define NO_FIT 0.5
#define CLEARLY_BETTER 1.5

struct OriginFinder {
    const Operation *operation;
    AngleFit *fit; /* NULL unless tool and cut are given */
    Shape shape;
};

OriginFinder *origin_finder_create(const Operation *operation, Error *error)
{
    OriginFinder *finder = calloc(1, sizeof *finder);
    if (!finder) {
        error_out_of_memory(error);
        return NULL;
    }
    finder->operation = operation;
    if (!operation_missing(operation) && !(finder->fit = angle_fit_create(operation, error))) {
        free(finder);
        return NULL;
    }
    return finder;
}

static Harmonics repeated(const Harmonics *period, size_t times)
{
    Harmonics revolution = *period;
    revolution.top_order = MIN(period->top_order * times, MAX_ORDERS);
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t k = 0; k <= revolution.top_order; k++)
            revolution.orders[axis][k] = k % times ? 0 : period->orders[axis][k / times];
    return revolution;
}

/* 0 if the model does not decide. */
static size_t multiple_by_model(OriginFinder *finder, const Harmonics *harmonics,
                                const Period *period, const PeriodPrior *prior)
{
    double best = INFINITY, second = INFINITY;
    size_t choice = 0;
    for (size_t m = 1; finder->fit && m <= prior->flutes; m++) {
        if (!period_allows(period, prior, m))
            continue;
        Harmonics revolution = repeated(harmonics, m);
        double misfit = angle_fit_process(finder->fit, &revolution).misfit;
        second = fmin(second, fmax(best, misfit));
        choice = misfit < best ? m : choice;
        best = fmin(best, misfit);
    }
    return best < NO_FIT / 2 && second > CLEARLY_BETTER * best ? choice : 0;
}

/* In a slot, two teeth make a force that is a circle through zero. A ringing sensor's is about it.
 */
static bool has_mean_of_slot(const Harmonics *harmonics)
{
    const double complex *x = harmonics->orders[AXIS_X], *y = harmonics->orders[AXIS_Y];
    return hypot(cabs(x[0]), cabs(y[0])) > hypot(cabs(x[1]), cabs(y[1]));
}

size_t origin_finder_multiple(OriginFinder *finder, const Harmonics *harmonics,
                              const Period *period, const PeriodPrior *prior, bool *sure)
{
    size_t choice = multiple_by_model(finder, harmonics, period, prior);
    *sure = choice > 0;
    if (choice)
        return choice;

    /* Either every tooth cuts, and they are alike, or the period is a revolution in which some
     * teeth hardly show. */
    size_t all_cut = MAX(prior->flutes / period->pulses, 1);
    while (all_cut > 1 && !period_allows(period, prior, all_cut))
        all_cut--;
    if (all_cut == 1 || !harmonics->has_axis[AXIS_X] || !harmonics->has_axis[AXIS_Y])
        return all_cut;
    shape_init(&finder->shape, harmonics);
    /* For a tooth's period this is 1. Where teeth overlap it is less, and at last tells nothing. */
    double turns = shape_turning(&finder->shape, harmonics) * (double)all_cut;
    bool overlapping = all_cut > 2 && turns < 0.6;
    *sure = period->tone ? fabs(turns - 1) < 0.15 && has_mean_of_slot(harmonics)
                         : !overlapping && (turns < 1.15 || turns > 1.45);
    return turns > 1.3 ? 1 : all_cut;
}

/* In turns after angle zero. */
static double middle_of_first_tooth(const Operation *operation)
{
    const Tool *tool = &operation->tool;
    const Cut *cut = &operation->cut;
    double arc = acos(fmax(1 - 2 * cut->radial_depth_mm / tool->diameter_mm, -1));
    double lag = cut->axial_depth_mm * tan(radians(tool->helix_deg)) / tool->diameter_mm;
    return ((cut->strategy == STRATEGY_DOWN ? M_PI - arc / 2 : arc / 2) + lag) / TURN_RAD;
}

static void fit_origin(OriginFinder *finder, const Harmonics *harmonics, Origin *origin)
{
    AngleFitResult result = angle_fit_process(finder->fit, harmonics);
    const char *mistake = result.misfit > WORTH_DIAGNOSING
                              ? angle_fit_diagnose(finder->fit, harmonics, result.misfit)
                              : NULL;
    if (mistake) {
        origin->flags = FLAG_MISFIT;
        snprintf(origin->problem, sizeof origin->problem,
                 "the force does not fit the stated cut, but would with %s; check channels, "
                 "cut.feed_direction and cut.strategy. Angle zero is the largest tooth's onset",
                 mistake);
    } else if (result.misfit > NO_FIT) {
        origin->flags = FLAG_MISFIT;
        snprintf(origin->problem, sizeof origin->problem,
                 "the force does not fit the stated cut (%.0f %% is left over); check tool, cut "
                 "and the sensor's modes. Angle zero is the largest tooth's onset",
                 100 * result.misfit);
    } else {
        origin->kind = ANGLE_ZERO_TOOL;
        origin->turns = result.zero_turns;
        origin->flags = result.determined ? 0 : FLAG_AMBIGUOUS;
        snprintf(origin->problem, sizeof origin->problem,
                 "angle zero may be more than 2 degrees off: the force varies too little, has too "
                 "few harmonics in the band, or fits the stated cut loosely (%.0f %% is left over)",
                 100 * result.misfit);
    }
}

Origin origin_finder_process(OriginFinder *finder, const Harmonics *harmonics)
{
    size_t flutes = finder->operation->tool.flutes;
    shape_init(&finder->shape, harmonics);
    Origin origin = {.turns = shape_onset(&finder->shape, flutes), .kind = ANGLE_ZERO_ONSET};
    if (finder->fit)
        fit_origin(finder, harmonics, &origin);
    double inside = origin.kind == ANGLE_ZERO_TOOL
                        ? origin.turns + middle_of_first_tooth(finder->operation)
                        : shape_peak(&finder->shape);
    double start = shape_sector_start(&finder->shape, flutes, inside) - origin.turns;
    origin.first_tooth_deg = 360 * (start - floor(start));
    return origin;
}

void origin_finder_destroy(OriginFinder *finder)
{
    if (finder)
        angle_fit_destroy(finder->fit);
    free(finder);
}
