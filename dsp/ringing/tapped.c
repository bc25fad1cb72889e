#include "dsp/ringing/tapped.h"

/* With fewer, the edge of an anti-aliasing filter passes for a mode. */
#define SAMPLES_A_CYCLE 2.9
#define RESONANT 2.0 /* the least gain of a peak, over the static one */

static void find_peak(TappedSensor *tapped, size_t axis)
{
    const float complex *inverse = tapped->inverse[axis];
    size_t end = (size_t)CLAMP(grid_position(tapped->band_hz), 1, GRID_BINS), least = 0;
    for (size_t bin = 1; bin < end; bin++)
        least = squared(inverse[bin]) < squared(inverse[least]) ? bin : least;
    bool rings = RESONANT * cabsf(inverse[least]) < cabsf(inverse[0]) && least + 1 < end;
    tapped->peak_hz[axis] = rings && tapped->has_axis[axis] ? grid_hz((double)least) : 0;
}

void tapped_set_modes(TappedSensor *tapped, size_t axis, const AxisModes *modes)
{
    for (size_t bin = 0; bin < GRID_BINS; bin++)
        tapped->inverse[axis][bin] =
            modes->count ? (float complex)(1 / axis_response(modes, grid_hz((double)bin))) : 1;
    find_peak(tapped, axis);
}

void tapped_set_band(TappedSensor *tapped, double band_hz, double sample_rate_hz)
{
    tapped->band_hz = fmin(band_hz, HIGHEST_BAND * sample_rate_hz);
    tapped->highest_hz = fmin(tapped->band_hz / FLANK, sample_rate_hz / SAMPLES_A_CYCLE);
}

void tapped_init(TappedSensor *tapped, const Response *response)
{
    const PipelineParams *params = response->params;
    tapped_set_band(tapped, response->band_hz, params->layout.sample_rate_hz);
    tapped->known = sensor_is_known(&params->sensor, response->measured);
    for (size_t bin = 0; response->from_table && bin < GRID_BINS; bin++) {
        Matrix inverse = measured_inverse_at(&response->table, grid_hz((double)bin));
        for (size_t axis = 0; axis < AXES; axis++)
            tapped->inverse[axis][bin] = (float complex)inverse.at[axis][axis];
    }
    for (size_t axis = 0; axis < AXES; axis++) {
        tapped->has_axis[axis] = response->measured[axis];
        if (response->from_table)
            find_peak(tapped, axis);
        else
            tapped_set_modes(tapped, axis, &params->sensor.axes[axis]);
    }
}
