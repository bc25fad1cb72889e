/* What a user must know before trusting the result, each with what to do about it. */
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/log.h"
#include "dsp/compensation/matrix.h"
#include "tools/frf/impact.h"

#define ENOUGH_HITS 5
#define GAIN_TOLERANCE 0.02
#define DELAY_TOLERANCE_DEG 2.0
#define POOR_FIT 0.03
#define POOR_VALIDATION 0.05

void impact_warn(ImpactTest *test, const char *format, ...)
{
    ShortString text;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text.text, sizeof text.text, format, arguments);
    va_end(arguments);
    log_warning("%s", text.text);
    if (test->warning_count < MAX_WARNINGS)
        test->warnings[test->warning_count++] = text;
}

static void advise_on_hits(ImpactTest *test, size_t axis)
{
    size_t count = hits_accepted(&test->hits, axis);
    if (count == 1)
        impact_warn(test,
                    "along %s there is only one hit, so there is no coherence and no independent "
                    "proof; tap ten times along each axis",
                    axis_name(axis));
    else if (count && count < ENOUGH_HITS)
        impact_warn(test, "along %s there are only %zu good hits; tap ten times along each axis",
                    axis_name(axis), count);
    for (const Hit *hit = test->hits.items; count && hit < test->hits.items + test->hits.count;
         hit++)
        if (hit->axis == axis && !hit->verdict && hit->lacks_start) {
            impact_warn(
                test,
                "along %s the recording starts within the pulse, so gains may be wrong; keep "
                "some samples before the trigger",
                axis_name(axis));
            break;
        }
}

/* What static cross-talk leaves unexplained of the other axes, over the tapped one, as RMS. */
static double dynamic_coupling(const Identified *identified, size_t force)
{
    const Frf *frf = &identified->frf;
    const Sensor *sensor = &identified->sensor;
    double left = 0, own = 0;
    for (size_t k = 0; k < frf->count && frf->frequency_hz[k] <= sensor->band_hz; k++) {
        double complex value = frf->entries[force][force][k].h1;
        own += squared(value);
        for (size_t i = 0; i < AXES; i++)
            if (frf->entries[i][force])
                left += squared(frf->entries[i][force][k].h1 - value * sensor->crosstalk[i][force] /
                                                                   sensor->crosstalk[force][force]);
    }
    return sqrt(left / own);
}

static void advise_on_fit(ImpactTest *test, size_t axis)
{
    const Identified *identified = &test->identified;
    const AxisFindings *found = &identified->axes[axis];
    if (fabs(found->static_gain - 1) > GAIN_TOLERANCE)
        impact_warn(
            test, "along %s the static gain is %.3g, where a calibrated sensor has 1; %s",
            axis_name(axis), found->static_gain,
            test->params.unit_gain
                ? "it was made 1, as --unit-gain asks"
                : "every force will be divided by it. Check newtons_per_volt of the hammer and "
                  "of the axis, or add --unit-gain to trust the sensor's calibration");
    double delay_s = found->fit.delay_s;
    if (360 * fabs(delay_s) * identified->sensor.band_hz > DELAY_TOLERANCE_DEG)
        impact_warn(
            test,
            "along %s the reading is %.3g us %s than the hammer. The modes leave that out, and "
            "the measured table undoes it; check source.channel_skew_us and the amplifiers' "
            "filters",
            axis_name(axis), 1e6 * fabs(delay_s), delay_s > 0 ? "later" : "earlier");
    bool proved = test->has_validation && test->validation.axes[axis].left_out;
    /* The validation shows coupling, but it has a fit of its own, so it does not vouch for this
     * one. */
    double misfit = hypot(found->misfit, proved ? 0 : dynamic_coupling(identified, axis));
    if (!sensor_uses_table(&identified->sensor) && misfit > POOR_FIT)
        impact_warn(
            test,
            "along %s the modes and cross-talk miss the FRF by %.0f %%; fit a narrower band "
            "with --from-hz and --to-hz, or choose --sensor-model measured",
            axis_name(axis), 100 * misfit);
}

static void advise_on_band(ImpactTest *test)
{
    const Identified *identified = &test->identified;
    double trusted_hz = INFINITY, lowest_hz = INFINITY;
    for (size_t axis = 0; axis < AXES; axis++) {
        const AxisFindings *found = &identified->axes[axis];
        if (!frf_has_axis(&identified->frf, axis))
            continue;
        trusted_hz = fmin(trusted_hz, found->trusted_hz);
        if (found->fit.modes.count)
            lowest_hz = fmin(lowest_hz, found->fit.modes.modes[0].frequency_hz);
    }
    const char *remedy =
        "For more, use a harder tip or a lighter hammer, hit harder and on the same "
        "spot, and stop what shakes the machine";
    if (test->params.band_hz > trusted_hz)
        impact_warn(
            test,
            "compensation.band_hz is %g, but the FRF can be trusted only to %.0f Hz. Modes are a "
            "guess above that, and the measured table is rolled off. %s",
            test->params.band_hz, trusted_hz, remedy);
    else if (lowest_hz > trusted_hz)
        impact_warn(
            test,
            "the FRF can be trusted only to %.0f Hz, and there is no resonance below that. %s",
            trusted_hz, remedy);
}

static void advise_on_validation(ImpactTest *test)
{
    double misfit = test->validation.misfits[chosen_kind(test)];
    if (isnan(misfit))
        impact_warn(test, "no filter can undo this response, so it is not proved; is the sensor a "
                          "dynamometer, which reads a steady force?");
    else if (misfit > POOR_VALIDATION)
        impact_warn(
            test,
            "after compensation the hits still differ from the hammer's force by %.1f %%. They "
            "are noisy or unlike each other: hit harder and square on, tighten the workpiece, "
            "or lower compensation.band_hz",
            100 * misfit);
}

/* The settings take less than can be measured, such as the FRF of an accelerometer. */
static void advise_on_settings(ImpactTest *test)
{
    char *text = NULL;
    FILE *out = open_memstream(&text, &(size_t){0});
    if (!out)
        return;
    Error error;
    impact_write_sensor(test, out, &error);
    fclose(out);
    Settings *settings = settings_create(&(SettingsLayers){.embedded = text}, &error);
    if (!settings)
        impact_warn(test, "sensor.cfg describes no dynamometer, and will be refused: %s",
                    error.message);
    settings_destroy(settings);
    free(text);
}

void impact_advise(ImpactTest *test)
{
    ShortString missing = {""};
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!frf_has_axis(&test->identified.frf, axis)) {
            short_string_add(&missing, "%s%s", *missing.text ? " or " : "", axis_name(axis));
            continue;
        }
        advise_on_hits(test, axis);
        advise_on_fit(test, axis);
    }
    if (*missing.text)
        impact_warn(test,
                    "there is no %s along %s: for such a force, sensor.cfg has only the modes and "
                    "cross-talk that the settings gave, if any. To compensate it, tap along it too",
                    test->hits.count ? "good hit" : "FRF", missing.text);
    advise_on_band(test);
    if (test->has_validation)
        advise_on_validation(test);
    advise_on_settings(test);
}
