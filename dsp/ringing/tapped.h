/* The sensor that is being undone, before any shift of its modes, on the grid. */
#pragma once

#include "base/macros.h"
#include "dsp/compensation/matrix.h"
#include "dsp/compensation/response.h"
#include "dsp/ringing/grid.h"

#define FLANK 1.1 /* the far side of a mode begins so far above it */

typedef struct {
    /* Force over reading. Unlike the FRF, this is smooth at a resonance. */
    float complex inverse[AXES][GRID_BINS];
    double peak_hz[AXES]; /* of the highest resonance within the band; 0 with none */
    double band_hz;
    double highest_hz; /* at which a mode can be found */
    bool has_axis[AXES];
    bool known; /* whether any response is undone */
} TappedSensor;

void tapped_init(TappedSensor *tapped, const Response *response);
void tapped_set_band(TappedSensor *tapped, double band_hz, double sample_rate_hz);
void tapped_set_modes(TappedSensor *tapped, size_t axis, const AxisModes *modes);

static inline double complex tapped_inverse(const TappedSensor *tapped, size_t axis,
                                            double position)
{
    position = CLAMP(position, 0, GRID_BINS - 2);
    const float complex *below = &tapped->inverse[axis][(size_t)position];
    return below[0] + (float)(position - (double)(size_t)position) * (below[1] - below[0]);
}
