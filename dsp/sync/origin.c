#include "dsp/sync/origin.h"

#include <stdlib.h>

#include "dsp/cutting/angle_fit.h"
#include "dsp/sync/shape.h"

/* Misfits. Rightly wired simulated cuts stay under the first, and real ones under the second. */
#define WORTH_DIAGNOSING 0.08
#define NO_FIT 0.5

struct OriginFinder {
    const Operation *operation;
    AngleFit *fit; /* NULL unless tool and cut are given */
    Harmonics harmonics;
    bool at_start;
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

void origin_finder_start(OriginFinder *finder, const Harmonics *harmonics, bool at_start,
                         bool steady)
{
    finder->harmonics = *harmonics;
    finder->at_start = at_start;
    if (finder->fit)
        angle_fit_start(finder->fit, harmonics, WORTH_DIAGNOSING,
                        steady ? DEPTHS_DOUBTED : DEPTHS_FREE);
}

/* In turns after angle zero. */
static double middle_of_first_tooth(const Operation *operation)
{
    double arc = operation_arc_rad(operation), lag = operation_helix_lag_rad(operation);
    return ((operation->cut.strategy == STRATEGY_DOWN ? M_PI - arc / 2 : arc / 2) + lag / 2) /
           TURN_RAD;
}

bool origin_finder_step(OriginFinder *finder, Origin *origin)
{
    AngleFitResult result = {0};
    if (finder->fit && !angle_fit_step(finder->fit, &result))
        return false;
    size_t flutes = finder->operation->tool.flutes;
    shape_init(&finder->shape, &finder->harmonics);
    *origin = (Origin){.cut = result.cut,
                       .misfit = result.misfit,
                       .mistake = result.mistake,
                       .misfits = result.mistake || result.misfit > NO_FIT};
    double inside = shape_peak(&finder->shape);
    if (finder->fit && !origin->misfits) {
        origin->kind = ANGLE_ZERO_TOOL;
        origin->turns = result.zero_turns;
        origin->sd = result.zero_sd_rad / TURN_RAD;
        inside = origin->turns +
                 middle_of_first_tooth(&(Operation){finder->operation->tool, result.cut});
    } else if (finder->at_start) {
        origin->kind = ANGLE_ZERO_TACHO;
    } else {
        origin->turns = shape_onset(&finder->shape, flutes);
    }
    double start = shape_sector_start(&finder->shape, flutes, inside) - origin->turns;
    origin->first_tooth_deg = 360 * (start - floor(start));
    return true;
}

void origin_finder_destroy(OriginFinder *finder)
{
    if (finder)
        angle_fit_destroy(finder->fit);
    free(finder);
}
