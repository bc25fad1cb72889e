#include "dsp/modal/identify.h"

#include <stdlib.h>

#include "base/macros.h"
#include "dsp/compensation/matrix.h"

/* The table reaches past the band, for the roll-off. */
#define TABLE_OVER_BAND 1.35
#define HIGHEST_BAND 0.85 /* of the last frequency */
/* Above the last mode the sensor reads ever less. The band ends at this share of the static gain.
 */
#define FAINTEST_GAIN 0.2
/* Cross-talk is static up to this share of the lowest mode. */
#define STATIC_SHARE 0.25
#define DIGITS 6

static bool fit_axis(Identified *identified, size_t axis, const IdentifyParams *params,
                     Error *error)
{
    AxisFindings *found = &identified->axes[axis];
    found->trusted_hz = frf_trusted_hz(&identified->frf, axis);
    if (found->trusted_hz <= 0)
        return error_set(
            error,
            "along %c the coherence is too poor to trust at any frequency. Hit the same "
            "spot square on each time, and harder; stop the spindle and pumps; tighten "
            "the workpiece; and check that the channels are on the right columns",
            (int)('x' + axis));
    FitLimits limits = params->limits;
    limits.to_hz = fmin(limits.to_hz, FIT_OVER_BAND * found->trusted_hz);
    if (!fit_modes(&identified->frf, axis, &limits, &found->fit, &found->misfit, error))
        return false;
    found->static_gain = fit_static_gain(&found->fit);
    if (params->unit_gain) {
        frf_scale(&identified->frf, axis, 1 / found->static_gain);
        found->fit.flat_gain /= found->static_gain;
        for (size_t m = 0; m < found->fit.modes.count; m++)
            found->fit.modes.modes[m].static_gain /= found->static_gain;
    }
    return true;
}

static double usable_band_hz(const Identified *identified, size_t axis, double limit_hz)
{
    const Frf *frf = &identified->frf;
    const AxisFindings *found = &identified->axes[axis];
    double band_hz =
        fmin(fmin(found->trusted_hz, limit_hz), HIGHEST_BAND * frf->frequency_hz[frf->count - 1]);
    double faintest = FAINTEST_GAIN * fabs(fit_static_gain(&found->fit));
    while (cabs(fit_at(&found->fit, band_hz, 0)) < faintest)
        band_hz *= 0.99;
    return band_hz;
}

/* What `reading` shows at low frequencies, as a share of what the tapped axis does. */
static double static_share(const Identified *identified, size_t reading, size_t force)
{
    const Frf *frf = &identified->frf;
    double limit_hz = identified->sensor.band_hz, shared = 0, power = 0;
    for (size_t axis = 0; axis < AXES; axis++)
        if (identified->axes[axis].fit.modes.count)
            limit_hz = fmin(limit_hz,
                            STATIC_SHARE * identified->axes[axis].fit.modes.modes[0].frequency_hz);
    for (size_t k = 0; k < frf->count && (k < 2 || frf->frequency_hz[k] <= limit_hz); k++) {
        const FrfPoint *point = &frf->entries[reading][force][k];
        double complex own = fit_at(&identified->axes[force].fit, frf->frequency_hz[k], 0);
        shared += creal(point->h1 * conj(own));
        power += squared(own);
    }
    return shared / power;
}

static void set_modes(Identified *identified, size_t axis)
{
    const ModalFit *fit = &identified->axes[axis].fit;
    Sensor *sensor = &identified->sensor;
    sensor->shift[axis] = 0;
    sensor->axes[axis] = (AxisModes){.count = fit->modes.count};
    for (size_t m = 0; m < fit->modes.count; m++)
        sensor->axes[axis].modes[m] = mode_rounded(&fit->modes.modes[m]);
    /* Without modes, the cross-talk is the only place for the axis's gain. */
    double gain = fit->modes.count ? 1 : fit->flat_gain;
    for (size_t i = 0; i < AXES; i++)
        if (i == axis)
            sensor->crosstalk[i][axis] = to_digits(gain, DIGITS);
        else if (identified->frf.entries[i][axis])
            sensor->crosstalk[i][axis] = to_digits(gain * static_share(identified, i, axis), 3);
}

static MeasuredRow table_row(const Identified *identified, size_t k)
{
    const Frf *frf = &identified->frf;
    const Sensor *sensor = &identified->sensor;
    MeasuredRow row = {.frequency_hz = to_digits(frf->frequency_hz[k], DIGITS + 3), .coherence = 1};
    for (size_t j = 0; j < AXES; j++) {
        if (frf_has_axis(frf, j))
            row.coherence = fmin(row.coherence, floor(1000 * frf->entries[j][j][k].trust) / 1000);
        for (size_t i = 0; i < AXES; i++) {
            double complex value =
                frf->entries[i][j]
                    ? frf_smoothed(frf, frf->entries[i][j], k)
                    : sensor->crosstalk[i][j] * axis_response(&sensor->axes[j], row.frequency_hz);
            double scale = pow(10, DIGITS - 1);
            row.frf[i][j] =
                round(creal(value) * scale) / scale + I * (round(cimag(value) * scale) / scale);
        }
    }
    return row;
}

static bool make_table(Identified *identified, const IdentifyParams *params, Error *error)
{
    const Frf *frf = &identified->frf;
    double reach_hz = TABLE_OVER_BAND * fmax(identified->sensor.band_hz, params->band_hz);
    /* An analyser that is coupled for AC leaves nothing of use at 0 Hz. */
    size_t first = 0, end = MIN_MEASURED_ROWS;
    while (end < frf->count && frf->frequency_hz[end - 1] < reach_hz)
        end++;
    for (size_t axis = 0; axis < AXES; axis++)
        if (frf_has_axis(frf, axis) && frf->entries[axis][axis][0].h1 == 0 &&
            end > MIN_MEASURED_ROWS)
            first = 1;
    size_t stride = (end - 1) / MAX_MEASURED_ROWS + 1;
    MeasuredFrf *table = &identified->sensor.measured;
    if (!(table->rows = calloc(end / stride + 1, sizeof *table->rows)))
        return error_out_of_memory(error);
    for (size_t k = first; k < end; k += stride)
        table->rows[table->count++] = table_row(identified, k);
    return true;
}

bool identify_sensor(Identified *identified, const IdentifyParams *params, Error *error)
{
    Sensor *sensor = &identified->sensor;
    *sensor = *params->known;
    sensor->measured = (MeasuredFrf){0};
    sensor->model = SENSOR_MODES;
    double band_hz = params->limits.to_hz;
    ModalFit fits[AXES] = {0};
    for (size_t axis = 0; axis < AXES; axis++)
        if (frf_has_axis(&identified->frf, axis)) {
            if (!fit_axis(identified, axis, params, error))
                return false;
            fits[axis] = identified->axes[axis].fit;
            band_hz = usable_band_hz(identified, axis, band_hz);
        }
    sensor->band_hz = to_digits(band_hz, 3);
    if (!fit_remove_window(&identified->frf, fits, error))
        return false;
    for (size_t axis = 0; axis < AXES; axis++)
        if (frf_has_axis(&identified->frf, axis))
            set_modes(identified, axis);
    return make_table(identified, params, error);
}

void identified_release(Identified *identified)
{
    frf_release(&identified->frf);
    free(identified->sensor.measured.rows);
    *identified = (Identified){0};
}
