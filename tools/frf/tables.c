/* Reads an FRF that was measured elsewhere: UFF 58, or a table of text. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "drivers/files/frf/table.h"
#include "drivers/files/uff/frf.h"
#include "tools/frf/impact.h"

/* A mode's circle sweeps pi/2 times its squared peak. A fifth of that is more than noise does. */
#define LEAST_SWEEP 0.3

/* The Nyquist plot of a causal system runs clockwise, whatever its sign or its kind of response. */
typedef struct {
    double sweep; /* twice the area that it sweeps anticlockwise */
    double unsigned_sweep, squared_peak;
} Winding;

static void winding_add(Winding *winding, const double complex *values, size_t count)
{
    for (size_t k = 1; k < count; k++) {
        double sweep = cimag(conj(values[k - 1]) * values[k]);
        winding->sweep += sweep;
        winding->unsigned_sweep += fabs(sweep);
        winding->squared_peak = fmax(winding->squared_peak, creal(conj(values[k]) * values[k]));
    }
}

/* Warns if it is so. */
static bool phase_is_inverted(ImpactTest *test, const char *path, Winding winding)
{
    bool inverted = winding.sweep > winding.unsigned_sweep / 2 &&
                    winding.sweep > LEAST_SWEEP * winding.squared_peak;
    if (inverted)
        impact_warn(
            test,
            "%s: the phase rises through the resonances, where that of a real sensor "
            "falls. The sign of the phase is taken to be inverted, and the FRF is conjugated",
            path);
    return inverted;
}

static void conjugate(double complex *values, size_t count)
{
    for (size_t k = 0; k < count; k++)
        values[k] = conj(values[k]);
}

static void warn_of_ratio(ImpactTest *test, const char *path, UnitRatio ratio)
{
    if (strcmp(ratio.response, ratio.reference) != 0)
        impact_warn(
            test,
            "%s: the FRF is taken in %s per %s, and so are the static gains. A dynamometer's "
            "is in N per N: to use only the modes, give --unit-gain",
            path, ratio.response, ratio.reference);
}

static bool take_axis(size_t *next, size_t *axis, Error *error)
{
    *axis = (*next)++;
    return *axis < AXES || error_set(error, "there is no axis left for it: FRFs go to x, y and z");
}

static bool read_text(ImpactTest *test, const char *path, size_t *next, Error *error)
{
    FrfTable table = {0};
    bool good = frf_table_read(&table, path, error);
    if (good) {
        Winding winding = {0};
        winding_add(&winding, table.values, table.count);
        if (phase_is_inverted(test, path, winding))
            conjugate(table.values, table.count);
        warn_of_ratio(test, path, table.ratio);
        size_t axis;
        good = (take_axis(next, &axis, error) &&
                frf_add_table(&test->identified.frf, axis, axis, table.count, table.frequencies_hz,
                              table.values, error)) ||
               error_prefix(error, "%s", path);
    }
    frf_table_release(&table);
    return good;
}

static bool convert_units(ImpactTest *test, const char *path, UffFrf *uff, Error *error)
{
    if (!uff->response_unit[0] && !uff->reference_unit[0])
        return true;
    /* Some writers put all of the unit with the response. */
    Cell response = cell_of(uff->response_unit), reference = cell_of(uff->reference_unit);
    UnitRatio ratio = ratio_of_text(response);
    if (ratio.scale == 0)
        ratio = ratio_of_units(response.length ? response : cell_of("N"),
                               reference.length ? reference : cell_of("N"));
    if (ratio.scale == 0)
        return error_set(error, "its unit, \"%s\" per \"%s\", is not known: export it in N per N",
                         uff->response_unit, uff->reference_unit);
    for (size_t k = 0; k < uff->count; k++)
        uff->values[k] *= ratio.scale;
    warn_of_ratio(test, path, ratio);
    return true;
}

static bool is_axis(int direction)
{
    return direction && direction >= -AXES && direction <= AXES;
}

static bool add_uff(Frf *frf, UffFrf *uff, size_t *next, Error *error)
{
    int response = uff->response.direction, reference = uff->reference.direction;
    size_t reading, force;
    if (is_axis(response) && is_axis(reference)) {
        reading = (size_t)abs(response) - 1;
        force = (size_t)abs(reference) - 1;
        for (size_t k = 0; response * reference < 0 && k < uff->count; k++)
            uff->values[k] = -uff->values[k];
    } else if (take_axis(next, &force, error)) {
        reading = force;
    } else {
        return false;
    }
    return frf_add_table(frf, reading, force, uff->count, uff->frequencies_hz, uff->values, error);
}

bool table_is_uff(const char *path)
{
    UffFrfs *frfs = uff_is_file(path) ? uff_frfs_read(path, &(Error){0}) : NULL;
    bool has_frf = frfs && frfs->count;
    uff_frfs_destroy(frfs);
    return has_frf;
}

bool table_read(ImpactTest *test, const char *path, size_t *axis, Error *error)
{
    if (!uff_is_file(path))
        return read_text(test, path, axis, error);
    UffFrfs *frfs = uff_frfs_read(path, error);
    bool good = frfs && (frfs->count || error_set(error,
                                                  "%s holds no FRF; if it holds taps, leave "
                                                  "out --table",
                                                  path));
    Winding winding = {0};
    for (size_t i = 0; good && i < frfs->count; i++)
        winding_add(&winding, frfs->frfs[i].values, frfs->frfs[i].count);
    bool inverted = phase_is_inverted(test, path, winding);
    for (size_t i = 0; good && i < frfs->count; i++) {
        UffFrf *uff = &frfs->frfs[i];
        if (inverted)
            conjugate(uff->values, uff->count);
        good = (convert_units(test, path, uff, error) &&
                add_uff(&test->identified.frf, uff, axis, error)) ||
               error_prefix(error, "%s: FRF %zu", path, i + 1);
    }
    uff_frfs_destroy(frfs);
    return good;
}
