/* The sensor's settings, the FRF for other programs, and the overview on the terminal. */
#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "base/number.h"
#include "drivers/files/uff/frf.h"
#include "tools/frf/impact.h"

#define CSV_DIGITS 9

bool impact_write_sensor(const ImpactTest *test, FILE *out, Error *error)
{
    (void)error;
    fputs("# The sensor with its workpiece, from dyno frf " DYNOD_VERSION
          ". Give this file as a last "
          "--config, or\n"
          "# @include it, or paste it, in place of the group `sensor`.\n"
          "# A compensation.band_hz in your settings still sets the band. Without one, the band_hz "
          "below does.\n",
          out);
    bool tapped[AXES];
    for (size_t axis = 0; axis < AXES; axis++)
        tapped[axis] = frf_has_axis(&test->identified.frf, axis);
    settings_print_sensor(&test->identified.sensor, tapped, out);
    return true;
}

static void put_number(double value, char after, FILE *out)
{
    char text[NUMBER_SIZE + 1], *end = number_write_rounded(text, value, CSV_DIGITS);
    *end++ = after;
    fwrite(text, 1, (size_t)(end - text), out);
}

bool impact_write_csv(const ImpactTest *test, FILE *out, Error *error)
{
    (void)error;
    static const char *const parts[] = {"h1_real", "h1_imag", "h2_real", "h2_imag", "coherence"};
    const FrfPoint unknown = {NAN * (1 + I), NAN * (1 + I), .coherence = NAN};
    const size_t entries = (size_t)AXES * AXES;
    const Frf *frf = &test->identified.frf;
    fputs("frequency_hz", out);
    for (size_t e = 0; e < entries; e++)
        for (size_t p = 0; p < COUNT_OF(parts); p++)
            fprintf(out, ",%s%s_%s", axis_name(e / AXES), axis_name(e % AXES), parts[p]);
    fputc('\n', out);
    for (size_t k = 0; k < frf->count; k++) {
        put_number(frf->frequency_hz[k], ',', out);
        for (size_t e = 0; e < entries; e++) {
            const FrfPoint *entry = frf->entries[e / AXES][e % AXES];
            const FrfPoint *point = entry ? &entry[k] : &unknown;
            put_number(creal(point->h1), ',', out);
            put_number(cimag(point->h1), ',', out);
            put_number(creal(point->h2), ',', out);
            put_number(cimag(point->h2), ',', out);
            put_number(point->coherence, e + 1 < entries ? ',' : '\n', out);
        }
    }
    return true;
}

bool impact_write_uff(const ImpactTest *test, FILE *out, Error *error)
{
    const Frf *frf = &test->identified.frf;
    double complex *values = calloc(frf->count, sizeof *values);
    if (!values)
        return error_out_of_memory(error);
    for (int i = 0; i < AXES; i++)
        for (int j = 0; j < AXES; j++) {
            if (!frf->entries[i][j])
                continue;
            for (size_t k = 0; k < frf->count; k++)
                values[k] = frf->entries[i][j][k].h1;
            UffFrf uff = {.response = {1, i + 1},
                          .reference = {1, j + 1},
                          .response_quantity = UFF_REACTION_FORCE,
                          .reference_quantity = UFF_EXCITATION_FORCE,
                          .response_unit = "N",
                          .reference_unit = "N",
                          .count = frf->count,
                          .frequencies_hz = frf->frequency_hz,
                          .values = values};
            snprintf(uff.title, sizeof uff.title, "H1: reading along %c over force along %c",
                     'x' + i, 'x' + j);
            uff_frf_write(&uff, out);
        }
    free(values);
    return true;
}

static void print_axis(const ImpactTest *test, size_t axis, FILE *out)
{
    const AxisFindings *found = &test->identified.axes[axis];
    const AxisModes *modes = &test->identified.sensor.axes[axis];
    fprintf(out, "%s: ", axis_name(axis));
    if (test->hits.count)
        fprintf(out, "%zu good, trusted to %.0f Hz, ", hits_accepted(&test->hits, axis),
                found->trusted_hz);
    fprintf(out, "static gain %.4g%s\n", found->static_gain, modes->count ? "" : ", no mode");
    for (const Mode *mode = modes->modes; mode < modes->modes + modes->count; mode++)
        fprintf(out, "   mode at %.6g Hz, damping %.3g, static gain %.3g\n", mode->frequency_hz,
                mode->damping, mode->static_gain);
    const AxisValidation *validation = &test->validation.axes[axis];
    const Score *before = &validation->scores[VALIDATION_READING],
                *after = &validation->scores[chosen_kind(test)];
    if (test->has_validation && !isnan(after->misfit))
        fprintf(
            out,
            "   on %zu %s: misfit %.1f %% before, %.2f %% after; within 10 %% to %.0f Hz before, "
            "%.0f Hz after\n",
            validation->hits,
            validation->left_out ? "left out of the fit" : "that the fit has seen",
            100 * before->misfit, 100 * after->misfit, before->flat_hz, after->flat_hz);
}

void impact_write_overview(const ImpactTest *test, FILE *out)
{
    const Sensor *sensor = &test->identified.sensor;
    for (size_t axis = 0; axis < AXES; axis++)
        if (frf_has_axis(&test->identified.frf, axis))
            print_axis(test, axis, out);
    const double *misfits = test->validation.misfits;
    if (test->has_validation && !isnan(misfits[VALIDATION_MODES] + misfits[VALIDATION_MEASURED]))
        fprintf(out,
                "Up to %.0f Hz the misfit is %.2f %% with modes, and %.2f %% with the measured "
                "table.\n",
                test->validation.band_hz, 100 * misfits[VALIDATION_MODES],
                100 * misfits[VALIDATION_MEASURED]);
    fprintf(
        out,
        "sensor.cfg uses the %s, with a band of %g Hz unless compensation.band_hz sets another.\n",
        sensor_uses_table(sensor) ? "measured table" : "modes", sensor->band_hz);
}
