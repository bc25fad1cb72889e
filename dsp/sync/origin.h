/* Where a mean revolution's angle is zero. It fits the force model when tool and cut are given, and
 * else goes by the shape. The fit is made in steps, so that no call takes long. */
#pragma once

#include "base/error.h"
#include "dsp/cutting/harmonics.h"
#include "dsp/results.h"

typedef struct OriginFinder OriginFinder;

typedef struct {
    double turns, sd; /* from the start of the mean revolution to angle zero */
    AngleZero kind;
    double first_tooth_deg;
    Cut cut;             /* that the force model fitted */
    double misfit;       /* of the force model; 0 where it was not tried */
    const char *mistake; /* in the wiring or the settings, with which it would fit; or NULL */
    bool misfits;
} Origin;

/* Keeps the pointer. */
OriginFinder *origin_finder_create(const Operation *operation, Error *error);
/* Unless the model fits, angle zero is at the onset, or `at_start` where a tachometer marks that.
 * Only a `steady` force is likely to be that of the stated cut. */
void origin_finder_start(OriginFinder *finder, const Harmonics *harmonics, bool at_start,
                         bool steady);
/* Returns true, and the result, when it has finished. */
bool origin_finder_step(OriginFinder *finder, Origin *origin);
void origin_finder_destroy(OriginFinder *finder);
